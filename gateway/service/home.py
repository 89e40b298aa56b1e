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
from gateway.store.database import Database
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
    def open(cls, root: Path, clock: Clock) -> Iterator["Home"]:
        settings = load_settings(root)
        path = _store_path(settings)
        if not path.exists():
            # An empty store in its place would reject every read, and reuse generations.
            raise UsageError(f"{path} does not exist: run `gateway init`, or restore a backup")
        with closing(Database(path)) as database:
            database.upgrade()
            yield cls(settings, database, Spool(root / "spool"), clock)


def initialise(root: Path) -> list[Path]:
    """Creates what is missing of a home, and returns it."""
    created = []
    root.mkdir(parents=True, exist_ok=True)
    if not (root / FILE_NAME).exists():
        (root / FILE_NAME).write_bytes((files("gateway.config") / "starter.toml").read_bytes())
        created.append(root / FILE_NAME)
    settings = load_settings(root)
    path = _store_path(settings)
    if not path.exists():
        created.append(path)
    with closing(Database(path)) as database:
        database.upgrade()
    return created + Spool(root / "spool").create(settings.partners)


def _store_path(settings: Settings) -> Path:
    url = settings.gateway.database or "sqlite:///gateway.db"
    if not url.startswith("sqlite:///"):
        raise UsageError("gateway.database: only SQLite is supported, as sqlite:///PATH")
    return settings.home / url.removeprefix("sqlite:///")
