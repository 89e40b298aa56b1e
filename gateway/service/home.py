"""A home: the settings, specs, store and spool that commands work on."""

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
from gateway.writers.post import Desk


@dataclass
class Home:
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
    def desk(self) -> Desk:
        return Desk(self.settings, self.catalogue, self.spool.staged, self.spool.scratch)

    @classmethod
    @contextmanager
    def open(
        cls, root: Path, clock: Clock, settings: Settings | None = None, *, patient: bool = False
    ) -> Iterator["Home"]:
        """A `patient` caller outlasts a database server that is down."""
        settings = settings or load_settings(root)
        place = store_of(settings)
        if isinstance(place, Path) and not place.exists():
            # An empty store in its place would reject every read, and reuse generations.
            raise UsageError(f"{place} does not exist: run `gateway init`, or restore a backup")
        with closing(Database(place)) as database:
            try:
                database.upgrade(create=False)
            except StoreError:
                if not (patient and database.is_shared):
                    raise
            yield cls(settings, database, Spool(root / "spool"), clock)


def initialise(root: Path) -> list[Path]:
    """Creates what is missing of a home, and returns it."""
    created = []
    root.mkdir(parents=True, exist_ok=True)
    if not (root / FILE_NAME).exists():
        (root / FILE_NAME).write_bytes((files("gateway.config") / "starter.toml").read_bytes())
        created.append(root / FILE_NAME)
    settings = load_settings(root)
    place = store_of(settings)
    if isinstance(place, Path) and not place.exists():
        created.append(place)
    with closing(Database(place)) as database:
        database.upgrade()
    return created + Spool(root / "spool").create(settings.partners)


def store_of(settings: Settings) -> Path | str:
    """A SQLite file, or else a server's URL."""
    url = settings.gateway.database or "sqlite:///gateway.db"
    return settings.home / url.removeprefix("sqlite:///") if url.startswith("sqlite:///") else url
