"""Hosts that are network namespaces, joined to each other and to nothing else."""

import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from uuid import uuid4

import pytest

IP = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
SUBNET = "192.0.2"  # reserved for documentation, and routed nowhere


@dataclass(frozen=True)
class Host:
    namespace: str
    address: str

    def command(self, *words, user=None):
        """The command line that runs `words` on this host, in the same process."""
        enter = ["nsenter", f"--net=/run/netns/{self.namespace}"]
        if user:
            account = pwd.getpwnam(user)
            enter += [f"--setuid={account.pw_uid}", f"--setgid={account.pw_gid}"]
        return [*enter, *map(str, words)]

    def ip(self, words):
        subprocess.run([IP, "-n", self.namespace, *words.split()], check=True)


@dataclass(frozen=True)
class Network:
    """Each client has a link to a bridge on the server."""

    server: Host
    clients: list[Host]

    def set_link(self, client, state):
        """`down` loses every packet between the two, and neither end's connections are told."""
        self.server.ip(f"link set port{self.clients.index(client)} {state}")


@contextmanager
def private_network(clients: int) -> Iterator[Network]:
    """Skips the test if it cannot be made, or under CI fails it."""
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    if os.geteuid() != 0:
        give_up("network namespaces need root")
    if not (IP and shutil.which("nsenter")):
        give_up("network namespaces need ip and nsenter; .ci/packages installs them")
    with ExitStack() as stack:

        def new_host(number):
            host = Host(namespace=f"gateway-test-{uuid4().hex[:8]}", address=f"{SUBNET}.{number}")
            added = subprocess.run([IP, "netns", "add", host.namespace], capture_output=True)
            if added.returncode:
                give_up(f"this system allows no network namespace: {added.stderr.decode()}")
            stack.callback(subprocess.run, [IP, "netns", "delete", host.namespace], check=True)
            host.ip("link set lo up")
            return host

        server, *others = map(new_host, range(1, clients + 2))
        server.ip("link add name switch up type bridge")
        server.ip(f"address add {server.address}/24 dev switch")
        for number, client in enumerate(others):
            server.ip(f"link add name port{number} type veth peer eth0 netns {client.namespace}")
            server.ip(f"link set port{number} master switch up")
            client.ip(f"address add {client.address}/24 dev eth0")
            client.ip("link set eth0 up")
        yield Network(server=server, clients=others)
