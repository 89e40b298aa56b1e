"""gateway.toml: who the gateway is, who its partners are, and its parameters."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from gateway.config import secrets
from gateway.config.connections import Address, Events, Mail, Sftp
from gateway.config.market_profiles import shipped_profiles
from gateway.config.operations import (
    Alerts,
    Console,
    Expectation,
    JobSchedule,
    Limits,
    Retention,
    Shipper,
)
from gateway.config.parameters import Parameters
from gateway.config.projects import DEFAULT_PROJECTS, Project
from gateway.config.rule_sets import RuleSet, load_rule_set
from gateway.config.toml import Section, read_toml, validate
from gateway.config.wording import matching
from gateway.errors import GatewayError, UsageError

FILE_NAME = "gateway.toml"
# By the gateway's role. A shipper must predict what today's centre will answer.
DEFAULT_PROFILES = {"central": "nexus-2015", "shipper": "market-2024"}

ShortCode = Annotated[str, matching("[A-Z0-9]{3}", "three capital letters or digits")]
Indicator = Annotated[str, matching("[A-Z0-9]{1,20}", "1 to 20 capital letters or digits")]
OrganisationId = Annotated[int, Field(ge=0, lt=10**10, strict=True)]


class Gateway(Section):
    """The [gateway] table."""

    short_code: ShortCode
    organisation_id: OrganisationId
    role: Literal["central", "shipper"] = "central"
    node: int = Field(1, ge=0, le=99)
    settle_seconds: float = Field(60, ge=0)
    rescan_seconds: float = Field(5, gt=0)
    stuck_seconds: float = Field(900, gt=0)
    hung_seconds: float = Field(1800, gt=0)
    expect_service: bool = True
    store_test_files: bool = False
    database: str | None = Field(None, repr=False)
    temporary_suffixes: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    # Strict, or a number would be taken as seconds since 1970 and a date as its midnight.
    now: datetime | None = Field(None, strict=True)


class Partner(Section):
    """A [partners.CODE] table."""

    role: Literal["shipper", "dmsp", "network", "supplier", "central", "mam"]
    organisation_id: OrganisationId
    email: Address | None = None
    report_password_env: str | None = None
    report_password_file: Path | None = None
    sftp: Sftp | None = None
    expect: tuple[Expectation, ...] = ()
    form: Literal["delimited", "fixed"] | None = None  # of every flat file that it is sent
    reports: Literal["mail", "outbox"] = "mail"  # how its project reports and notices go

    @property
    def is_pushed_to(self) -> bool:
        return self.sftp is not None and self.sftp.deliver is not None


class _SettingsFile(Section):
    gateway: Gateway
    partners: dict[ShortCode, Partner] = Field(default_factory=dict)
    mail: Mail | None = None
    alerts: Alerts | None = None
    events: Events | None = None
    console: Console = Console()
    limits: Limits = Limits()
    retention: Retention = Retention()
    shipper: Shipper = Shipper()
    jobs: dict[str, JobSchedule] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    projects: dict[Indicator, Project] = Field(default_factory=dict, validate_default=True)

    @field_validator("projects", mode="before")
    @classmethod
    def _with_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not all(isinstance(t, dict) for t in given.values()):
            return given
        keys = DEFAULT_PROJECTS | given
        return {key: DEFAULT_PROJECTS.get(key, {}) | given.get(key, {}) for key in keys}

    @model_validator(mode="after")
    def _can_alert(self) -> Self:
        if self.alerts and self.alerts.to and not self.mail:
            raise ValueError("alerts.to needs a [mail] table")
        return self

    @model_validator(mode="after")
    def _ids_differ(self) -> Self:
        owners: dict[int, str] = {}
        for code, partner in self.partners.items():
            other = owners.setdefault(partner.organisation_id, code)
            if other != code:
                raise ValueError(f"partners {other} and {code} have the same organisation_id")
        return self

    @model_validator(mode="after")
    def _central_partner_fits_role(self) -> Self:
        centres = [code for code, partner in self.partners.items() if partner.role == "central"]
        if centres and self.gateway.role == "central":
            raise ValueError(
                f'partner {centres[0]} has role = "central", which needs [gateway] role = "shipper"'
            )
        if len(centres) > 1:
            raise ValueError(
                f'only one partner may have role = "central", not {" and ".join(centres)}'
            )
        return self


@dataclass(frozen=True)
class Settings:
    """A home's validated gateway.toml, with the rule sets that it names."""

    home: Path
    gateway: Gateway
    partners: dict[str, Partner]
    mail: Mail | None
    alerts: Alerts | None
    events: Events | None
    console: Console
    limits: Limits
    retention: Retention
    shipper: Shipper
    jobs: dict[str, JobSchedule]
    dated_parameters: list[tuple[date, Parameters]]
    rule_sets: dict[str, RuleSet]
    projects: dict[str, Project]
    digest: str  # see `digest_of`

    @property
    def is_shipper(self) -> bool:
        return self.gateway.role == "shipper"

    @property
    def centre(self) -> str | None:
        """In a shipper's home, the partner that is the centre."""
        return next(iter(self.partners_in_role("central")), None)

    def project(self, indicator: str) -> Project:
        """A project by its indicator. One that gateway.toml no longer has counts as ended."""
        return self.projects.get(indicator) or Project(name=indicator, end=date.min)

    def is_mailed(self, code: str) -> bool:
        """Whether a partner's reports and notices go by mail, and not to its outbox."""
        return code not in self.partners or self.partners[code].reports == "mail"

    def report_password(self, code: str) -> str | None:
        """The password of a partner's reports. Raises GatewayError if mail needs one."""
        partner = self.partners.get(code)
        if partner and partner.report_password_env:
            setting = f"partners.{code}.report_password_env"
            return secrets.from_environment(partner.report_password_env, setting)
        if partner and partner.report_password_file:
            return secrets.from_file(self.home / partner.report_password_file)
        if not self.is_mailed(code):
            return None
        raise GatewayError(f"[partners.{code}] has no report_password_env or report_password_file")

    def parameters_on(self, day: date) -> Parameters:
        """The parameters in force on a day."""
        return next(given for start, given in reversed(self.dated_parameters) if start <= day)

    def network_of(self, named: str | None) -> str | None:
        """The partner that is a site's network. Where none is named, a sole network is meant."""
        networks = self.partners_in_role("network")
        if named is None and len(networks) == 1:
            return networks[0]
        return named if named in networks else None

    def partners_in_role(self, role: str) -> list[str]:
        return sorted(code for code, partner in self.partners.items() if partner.role == role)


def load_settings(home: Path) -> Settings:
    """Reads a home's gateway.toml. Raises UsageError, naming the key at fault."""
    path = home / FILE_NAME
    if not path.exists():
        raise UsageError(
            f"{home} has no {FILE_NAME}: run `gateway init` there, or name the home with --home"
        )
    document = read_toml(path)
    written = validate(_SettingsFile, document, place=path)
    table = {"profile": DEFAULT_PROFILES[written.gateway.role]} | written.parameters
    dated = _dated_parameters(table, place=path)
    names = {parameters.rule_set for _, parameters in dated}
    return Settings(
        home=home,
        gateway=written.gateway,
        partners=written.partners,
        mail=written.mail,
        alerts=written.alerts,
        events=written.events,
        console=written.console,
        limits=written.limits,
        retention=written.retention,
        shipper=written.shipper,
        jobs=written.jobs,
        dated_parameters=dated,
        projects=written.projects,
        rule_sets={name: load_rule_set(name, home / "rulesets") for name in names},
        digest=digest_of(document),
    )


def digest_of(document: dict[str, Any]) -> str:
    """Changes when what gateway.toml tells the service does: not for comments, or [console]."""
    used = {key: value for key, value in document.items() if key != "console"}
    return hashlib.sha256(json.dumps(used, sort_keys=True, default=str).encode()).hexdigest()


def _dated_parameters(table: dict[str, Any], *, place: Path) -> list[tuple[date, Parameters]]:
    """Each [[parameters.changes]] entry overrides, from its date, what was in force before."""
    values = dict(table)
    changes = values.pop("changes", [])
    if not isinstance(changes, list) or not all(
        isinstance(change, dict) and type(change.get("from")) is date for change in changes
    ):
        raise UsageError(f"{place}: each [[parameters.changes]] needs from = YYYY-MM-DD, unquoted")
    dated = []
    for change in [{"from": date.min}, *sorted(changes, key=lambda change: change["from"])]:
        values |= change
        start = values.pop("from")
        dated.append((start, _over_profile(values, place=f"{place}, [parameters]")))
    return dated


def _over_profile(written: dict[str, Any], *, place: str) -> Parameters:
    """The named profile's values, with each key that gateway.toml gives taking precedence."""
    profiles, name = shipped_profiles(), written["profile"]
    if not isinstance(name, str) or name not in profiles:
        raise UsageError(
            f"{place}: there is no profile {name!r}; choose from {', '.join(profiles)}"
        )
    return validate(Parameters, profiles[name].parameters | written, place=place)
