"""How the gateway reaches a partner's mailbox and the mail server."""

from pathlib import Path
from posixpath import normpath
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gateway.config.toml import Section

Port = Annotated[int, Field(ge=1, le=65535, strict=True)]
Address = Annotated[str, Field(pattern=r"^[^\s@<>,;]+@[^\s@<>,;]+$")]
Seconds = Annotated[float, Field(gt=0, le=86_400)]


class Sftp(Section):
    host: str
    port: Port = 22
    username: str
    key_file: Path | None = None
    key_passphrase_env: str | None = None
    password_env: str | None = None
    known_hosts: Path = Path("keys/known_hosts")
    pickup: str | None = None
    deliver: str | None = None
    poll_seconds: Seconds = 60
    timeout_seconds: Seconds = 30  # of silence, not for a whole transfer
    backoff_min_seconds: Seconds = 5
    backoff_max_seconds: Seconds = 900

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if self.key_file is None and self.password_env is None:
            raise ValueError("give key_file or password_env")
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.backoff_min_seconds > self.backoff_max_seconds:
            raise ValueError("backoff_min_seconds is above backoff_max_seconds")
        if self.pickup and self.deliver and normpath(self.pickup) == normpath(self.deliver):
            raise ValueError("pickup and deliver must differ, or answers would be taken back")
        return self


class Mail(Section):
    host: str = "localhost"
    port: Port = 25
    sender: Address
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: Path | None = None
    username: str | None = None
    password_env: str | None = None
    contract_manager: Address | None = None  # gets the mail of a partner with no address
    timeout_seconds: Seconds = 30
    backoff_max_seconds: Seconds = 900

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if bool(self.username) != bool(self.password_env):
            raise ValueError("give both username and password_env, or neither")
        return self
