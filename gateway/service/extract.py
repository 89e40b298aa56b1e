"""Writes an outbound file of a partner's portfolio, from the register."""

from dataclasses import dataclass

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import EncodeError, FileSpec
from gateway.models.files import NO_CONTENT
from gateway.models.progress import Progress, quietly
from gateway.service.home import Home
from gateway.service.run import deliver
from gateway.store import audit, due
from gateway.writers.extracts import PORTFOLIO_FILES, unknown_items, write_point
from gateway.writers.post import Post


@dataclass(frozen=True)
class Extracted:
    partner: str
    name: str
    supply_points: int
    left_blank: list[str]
    problems: list[str]


def extract(home: Home, file_type: str, partner: str, progress: Progress = quietly) -> Extracted:
    settings, now = home.settings, home.clock.now()
    spec = _spec(home, file_type)
    if partner not in settings.partners:
        raise UsageError(f"{partner} is not a partner in gateway.toml")
    role, day, count = settings.partners[partner].role, now.toordinal(), 0
    home.spool.create(settings.partners)
    with home.database.writing() as connection, Post(connection, home.desk, now) as post:
        file = post.to(partner, spec.name)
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
        ((_, name),) = post.send(answers=origin)
    return Extracted(partner, name, count, unknown_items(spec, optional=True), deliver(home))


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
