"""How the gateway reaches a partner's mailbox and the mail server."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gateway.config.toml import Section

Port = Annotated[int, Field(ge=1, le=65535, strict=True)]
Address = Annotated[str, Field(pattern=r"^[^\s@<>,;]+@[^\s@<>,;]+$")]


class Sftp(Section):
    host: str
    port: Port = 22
    username: str
    key_file: Path | None = None
    password_env: str | None = None
    known_hosts: Path = Path("keys/known_hosts")
    pickup: str | None = None
    deliver: str | None = None

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if self.key_file is None and self.password_env is None:
            raise ValueError("give key_file or password_env")
        return self


class Mail(Section):
    host: str = "localhost"
    port: Port = 25
    sender: Address
    security: Literal["starttls", "tls", "none"] = "starttls"
