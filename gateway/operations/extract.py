"""Writes an outbound file of a partner's portfolio, from the register."""

from dataclasses import dataclass

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import EncodeError, FileSpec
from gateway.home import Home
from gateway.models.clock import as_day
from gateway.models.files import NO_CONTENT
from gateway.models.progress import Progress, quietly
from gateway.service.run import deliver
from gateway.store import due
from gateway.store.operations import audit
from gateway.writers.extracts import PORTFOLIO_FILES, unknown_items, write_point
from gateway.writers.outbound import OutboundFiles


@dataclass(frozen=True)
class Extracted:
    """The file that was written. `left_blank` lists its optional items that the register lacks."""

    partner: str
    name: str
    supply_points: int
    left_blank: list[str]
    problems: list[str]


def extract(home: Home, file_type: str, partner: str, progress: Progress = quietly) -> Extracted:
    """Writes and delivers a file of `file_type` that lists the partner's supply points today."""
    settings, now = home.settings, home.clock.now()
    spec = _spec(home, file_type)
    if partner not in settings.partners:
        raise UsageError(f"{partner} is not a partner in gateway.toml")
    role, day, count = settings.partners[partner].role, as_day(now), 0
    if role in ("central", "mam"):
        raise UsageError(f"{partner} has the role {role}, and so no portfolio to extract")
    home.spool.create(settings.partners)
    with (
        home.database.writing() as connection,
        OutboundFiles(connection, home.writer_context, now) as outbound,
    ):
        file = outbound.to(partner, spec.name)
        sole = settings.network_of(None) == partner
        for register in due.portfolio(connection, partner, role, day, sole_network=sole):
            progress(spec.name, 0)
            for mprn, point in register.points.items():
                try:
                    write_point(file, point, day)
                except EncodeError as error:
                    raise GatewayError(f"MPRN {mprn}: {error}") from None
                count += 1
        origin = audit.add_file(connection, "job", "done", f"extract {spec.name}", NO_CONTENT, now)
        ((_, name),) = outbound.send(answers=origin)
    return Extracted(
        partner=partner,
        name=name,
        supply_points=count,
        left_blank=unknown_items(spec, optional=True),
        problems=deliver(home),
    )


def _spec(home: Home, file_type: str) -> FileSpec:
    catalogue = home.catalogue
    spec = catalogue.files.get(file_type)
    if spec is None:
        raise UsageError(
            f"{file_type} has no layout: add a spec to {home.root / 'filespecs'}, "
            f"or choose from {', '.join(PORTFOLIO_FILES)}"
        )
    if file_type in catalogue.shipped and file_type not in PORTFOLIO_FILES:
        raise UsageError(f"{file_type} belongs to a process, and is not a portfolio file")
    if unknown := unknown_items(spec, optional=False):
        raise UsageError(
            f"{file_type} needs items that the register lacks: {', '.join(unknown)}. "
            "Rename them to register items, or make them optional"
        )
    return spec
