"""How the gateway reaches a partner's mailbox, the mail server and the receiver of events."""

import re
from pathlib import Path
from posixpath import normpath
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from gateway.config.toml import Section
from gateway.config.wording import matching

Port = Annotated[int, Field(ge=1, le=65535, strict=True)]
Address = Annotated[str, matching(r"[^\s@<>,;]+@[^\s@<>,;]+", "one address, like ops@example.com")]
Name = Annotated[str, Field(min_length=1)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]


class Sftp(Section):
    """A [partners.CODE.sftp] table: the partner's server and folders."""

    host: str
    port: Port = 22
    username: str
    key_file: Path | None = None
    key_passphrase_env: str | None = None
    password_env: str | None = None
    known_hosts: Path = Path("keys/known_hosts")
    pickup: str | None = None
    deliver: str | None = None
    upload: Literal["rename", "direct"] = "rename"
    verify: bool = True  # false for a `deliver` folder that cannot be listed or read back
    pattern: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    after_pickup: Name = "delete"  # or "keep", or a folder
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
            raise ValueError("pickup and deliver must differ, or responses would be taken back")
        return self

    @property
    def done_folder(self) -> str | None:
        """The folder that picked-up files are moved to, if `after_pickup` names one."""
        return None if self.after_pickup in ("delete", "keep") else self.after_pickup

    @model_validator(mode="after")
    def _can_pick_up(self) -> Self:
        in_use = {normpath(folder) for folder in (self.pickup, self.deliver) if folder is not None}
        if self.done_folder and normpath(self.done_folder) in in_use:
            raise ValueError("the after_pickup folder must differ from pickup and deliver")
        if any("/" in glob for glob in self.pattern or ()):
            raise ValueError("a pattern matches a name in the pickup folder, so it cannot hold a /")
        return self


class Mail(Section):
    """The [mail] table: the SMTP server."""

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


class Events(Section):
    """The [events] table: where signed events are posted."""

    url: str = Field(repr=False)  # its path or query may hold a token
    secret_env: Name = Field(repr=False)
    ca_file: Path | None = None
    timeout_seconds: Seconds = 10  # for a whole call
    backoff_min_seconds: Seconds = 5
    backoff_max_seconds: Seconds = 900

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:  # its words would repeat part of the URL
            is_usable = False
        if not (is_usable and re.fullmatch("[!-~]+", url)):
            raise ValueError("must be like https://host/path, in ASCII and with no spaces")
        if "@" in parts.netloc:
            raise ValueError("cannot hold a user or a password: the signature proves the sender")
        return url

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.backoff_min_seconds > self.backoff_max_seconds:
            raise ValueError("backoff_min_seconds is above backoff_max_seconds")
        return self
