"""A real PostgreSQL server on loopback, which a test may stop and start."""

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path

import psycopg

from gateway.store.database import Database

PASSWORD = "hunter-two"


class Server:
    def __init__(self, folder: Path, *, durable=False, autovacuum=True, host=None) -> None:
        """Only a `durable` server flushes its commits, as one that is timed must.

        `autovacuum` visits each database once a minute, which is costly where there are hundreds.
        With a `host` of tests/postgres/network.py it listens there, and `url` gives a Unix socket.
        """
        self._host = host
        found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")][0]
        assert found, "install PostgreSQL, as .ci/packages does"
        self._programs, self._folder, self._names = Path(found).parent, folder, count()
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(folder, self._user)
        self._run(
            "initdb",
            "-N",
            "-U",
            "gateway",
            "-E",
            "UTF8",
            "--no-locale",
            "-A",
            "password",
            "--pwfile",
            "password",
        )
        with (folder / "data/postgresql.conf").open("a") as config:
            address, sockets = (host.address, folder) if host else ("127.0.0.1", "")
            config.write(f"listen_addresses = '{address}'\nport = {self.port}\n")
            config.write(f"unix_socket_directories = '{sockets}'\nfsync = {durable}\n")
            config.write(f"autovacuum = {autovacuum}\n")
        if host:
            with (folder / "data/pg_hba.conf").open("a") as access:
                access.write("host all all samenet password\n")

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        user = self._user
        if self._host:  # only root may enter it
            command, user = self._host.command(*command, user=user), None
        done = subprocess.run(command, user=user, cwd=self._folder, capture_output=True, text=True)
        assert not (check and done.returncode), done.stderr

    def start(self):
        self._run("pg_ctl", "start", "-w", "-l", self._folder / "log")

    def stop(self, *, check=True):
        """As a crash would."""
        self._run("pg_ctl", "stop", "-w", "-m", "immediate", check=check)

    def url(self, name):
        if self._host:
            return f"postgresql://gateway:{PASSWORD}@/{name}?host={self._folder}&port={self.port}"
        return f"postgresql://gateway:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def new_database(self, copy_of: str = "template1") -> str:
        """An empty database, or a copy of the one with that URL."""
        name = f"home_{next(self._names)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of.rpartition('/')[2]}")
        return self.url(name)

    def new_store(self) -> str:
        """A database with the gateway's tables. Copying them is quicker than migrating."""
        return self.new_database(self._migrated)

    @cached_property
    def _migrated(self) -> str:
        url = self.new_database()
        with closing(Database(url)) as database:
            database.upgrade()
        return url

    def only_database(self) -> str:
        """An empty database, in place of the last one that this method made."""
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute("DROP DATABASE IF EXISTS home WITH (FORCE)")
            connection.execute("CREATE DATABASE home")
        return self.url("home")


@contextmanager
def running(**options) -> Iterator[Server]:
    with tempfile.TemporaryDirectory(prefix="gateway-postgres-") as folder:
        server = Server(Path(folder), **options)
        server.start()
        try:
            yield server
        finally:
            server.stop(check=False)
