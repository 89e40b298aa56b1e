"""A home: the settings, specs, store and spool that commands work on.

This package opens and creates homes, and holds what every use case needs of one: logging,
queueing events, and publishing committed files.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from pathlib import Path

from gateway.config.settings import FILE_NAME, Settings, load_settings
from gateway.errors import UsageError
from gateway.flatfile import Catalogue, load_catalogue
from gateway.models.clock import Clock
from gateway.store.database import Database, StoreError
from gateway.transport.spool import Spool
from gateway.writers.outbound import WriterContext


@dataclass
class Home:
    """An open home. Get one from `Home.open`."""

    settings: Settings
    database: Database
    spool: Spool
    clock: Clock

    @property
    def root(self) -> Path:
        return self.settings.home

    @cached_property
    def catalogue(self) -> Catalogue:
        return load_catalogue(self.root / "filespecs")

    @property
    def writer_context(self) -> WriterContext:
        return WriterContext(
            settings=self.settings,
            catalogue=self.catalogue,
            staged=self.spool.staged,
            scratch=self.spool.scratch,
        )

    @classmethod
    @contextmanager
    def open(
        cls,
        root: Path,
        clock: Clock,
        settings: Settings | None = None,
        *,
        tolerate_outage: bool = False,
    ) -> Iterator["Home"]:
        """Opens a home and migrates its store.

        With `tolerate_outage`, it opens even while the database server is down. A `clock` that is
        fixed wins over `now` in the settings.
        """
        settings = settings or load_settings(root)
        clock = Clock(clock.fixed or settings.gateway.now)
        place = store_of(settings)
        if isinstance(place, Path) and not place.exists():
            # An empty store in its place would reject every read, and reuse generations.
            raise UsageError(f"{place} does not exist: run `gateway init`, or restore a backup")
        with closing(Database(place)) as database:
            try:
                database.upgrade(create=False)
            except StoreError:
                if not (tolerate_outage and database.is_shared):
                    raise
            yield cls(
                settings=settings, database=database, spool=Spool(root / "spool"), clock=clock
            )


def initialise(root: Path, role: str | None = None) -> list[Path]:
    """Creates what is missing of a home, and returns it. `role` chooses the starter settings."""
    created = []
    root.mkdir(parents=True, exist_ok=True)
    if not (root / FILE_NAME).exists():
        starter = "starter-shipper.toml" if role == "shipper" else "starter.toml"
        (root / FILE_NAME).write_bytes((files("gateway.config") / starter).read_bytes())
        created.append(root / FILE_NAME)
    settings = load_settings(root)
    if role not in (None, settings.gateway.role):
        raise UsageError(
            f"{root / FILE_NAME} exists, and its role is {settings.gateway.role}: "
            f'to change that, set role = "{role}" under [gateway]'
        )
    place = store_of(settings)
    if isinstance(place, Path) and not place.exists():
        created.append(place)
    with closing(Database(place)) as database:
        database.upgrade()
    return created + Spool(root / "spool").create(settings.partners)


def store_of(settings: Settings) -> Path | str:
    """Where the store is: a SQLite file's path, or a server's URL."""
    url = settings.gateway.database or "sqlite:///gateway.db"
    return settings.home / url.removeprefix("sqlite:///") if url.startswith("sqlite:///") else url
