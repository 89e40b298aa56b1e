"""gateway.toml: who the gateway is, who its partners are, and its parameters."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from gateway.config import secrets
from gateway.config.connections import Address, Mail, Sftp
from gateway.config.operations import Alerts, Console, Expectation, JobSchedule, Limits, Retention
from gateway.config.parameters import Parameters
from gateway.config.projects import DEFAULT_PROJECTS, Project
from gateway.config.rule_sets import RuleSet, load_rule_set
from gateway.config.toml import Section, read_toml, validate
from gateway.errors import GatewayError, UsageError

FILE_NAME = "gateway.toml"

ShortCode = Annotated[str, Field(pattern=r"^[A-Z0-9]{3}$")]
Indicator = Annotated[str, Field(pattern=r"^[A-Z0-9]{1,20}$")]
OrganisationId = Annotated[int, Field(ge=0, lt=10**10, strict=True)]


class Gateway(Section):
    short_code: ShortCode
    organisation_id: OrganisationId
    node: int = Field(1, ge=0, le=99)
    settle_seconds: float = Field(60, ge=0)
    rescan_seconds: float = Field(5, gt=0)
    stuck_seconds: float = Field(900, gt=0)
    store_test_files: bool = False
    database: str | None = Field(None, repr=False)


class Partner(Section):
    role: Literal["shipper", "dmsp", "network", "supplier"]
    organisation_id: OrganisationId
    email: Address | None = None
    report_password_env: str | None = None
    report_password_file: Path | None = None
    sftp: Sftp | None = None
    expect: tuple[Expectation, ...] = ()

    @property
    def is_pushed_to(self) -> bool:
        return self.sftp is not None and self.sftp.deliver is not None


class _SettingsFile(Section):
    gateway: Gateway
    partners: dict[ShortCode, Partner] = Field(default_factory=dict)
    mail: Mail | None = None
    alerts: Alerts | None = None
    console: Console = Console()
    limits: Limits = Limits()
    retention: Retention = Retention()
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


@dataclass(frozen=True)
class Settings:
    home: Path
    gateway: Gateway
    partners: dict[str, Partner]
    mail: Mail | None
    alerts: Alerts | None
    console: Console
    limits: Limits
    retention: Retention
    jobs: dict[str, JobSchedule]
    dated_parameters: list[tuple[date, Parameters]]
    rule_sets: dict[str, RuleSet]
    projects: dict[str, Project]

    def project(self, indicator: str) -> Project:
        """One that has left gateway.toml still has members in the store, and counts as ended."""
        return self.projects.get(indicator) or Project(name=indicator, end=date.min)

    def report_password(self, code: str) -> str:
        partner = self.partners.get(code)
        if partner and partner.report_password_env:
            return secrets.from_environment(partner.report_password_env)
        if partner and partner.report_password_file:
            return secrets.from_file(self.home / partner.report_password_file)
        raise GatewayError(f"[partners.{code}] has no report_password_env or report_password_file")

    def parameters_on(self, day: date) -> Parameters:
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
    path = home / FILE_NAME
    if not path.exists():
        raise UsageError(
            f"{home} has no {FILE_NAME}: run `gateway init` there, or name the home with --home"
        )
    written = validate(_SettingsFile, read_toml(path), place=path)
    dated = _dated_parameters(written.parameters, place=path)
    names = {parameters.rule_set for _, parameters in dated}
    return Settings(
        home=home,
        gateway=written.gateway,
        partners=written.partners,
        mail=written.mail,
        alerts=written.alerts,
        console=written.console,
        limits=written.limits,
        retention=written.retention,
        jobs=written.jobs,
        dated_parameters=dated,
        projects=written.projects,
        rule_sets={name: load_rule_set(name, home / "rulesets") for name in names},
    )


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
        dated.append((start, validate(Parameters, values, place=f"{place}, [parameters]")))
    return dated
