"""Whether a server's host key is the one in known_hosts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from paramiko import HostKeys, PKey

from gateway.transport.sftp.faults import PermanentError

Trust = Literal["trusted", "unknown", "changed", "revoked"]


@dataclass(frozen=True)
class HostKey:
    """The key that a server offered, and whether known_hosts trusts it."""

    type: str
    fingerprint: str
    known_hosts_line: str
    trust: Trust


class KnownHosts:
    """One host's lines. paramiko's loader fails on markers, and sees one key of each type."""

    def __init__(self, path: Path, host: str, port: int) -> None:
        self._path = path
        self._name = host.lower() if port == 22 else f"[{host.lower()}]:{port}"
        self._types: dict[str, str] = {}  # by key
        self._revoked: set[str] = set()
        for line in self._lines():
            match line.split():
                case ["@revoked", _, _, key, *_]:
                    self._revoked.add(key)
                case [names, kind, key, *_] if names[0] not in "#@" and self._is_among(names):
                    self._types[key] = kind

    def expects(self, algorithm: str) -> bool:
        kind = "ssh-rsa" if algorithm.startswith("rsa-sha2-") else algorithm
        return kind in self._types.values()

    def validate(self, key: PKey) -> HostKey:
        text = key.get_base64()
        trust: Trust = "changed" if self._types else "unknown"
        if text in self._revoked:
            trust = "revoked"
        elif text in self._types:
            trust = "trusted"
        line = f"{self._name} {key.get_name()} {text}"
        return HostKey(
            type=key.get_name(), fingerprint=key.fingerprint, known_hosts_line=line, trust=trust
        )

    def require(self, key: HostKey) -> None:
        """Raises PermanentError unless the key is trusted."""
        if key.trust == "trusted":
            return
        verdict = {
            "unknown": f"is unknown: it is not in {self._path}",
            "changed": f"has changed: {self._path} has a different one",
            "revoked": f"is revoked in {self._path}",
        }[key.trust]
        raise PermanentError(
            f"the host key of {self._name} {verdict}. The server offers {key.type} "
            f"{key.fingerprint}; check that with the partner"
        )

    def _lines(self) -> list[str]:
        try:
            return self._path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        except FileNotFoundError:
            return []
        except OSError as error:
            raise PermanentError(f"known_hosts {self._path}: {error.strerror}") from None

    def _is_among(self, names: str) -> bool:
        if not names.startswith("|1|"):
            return self._name in names.lower().split(",")
        try:
            return HostKeys.hash_host(self._name, names) == names
        except (ValueError, AssertionError):  # paramiko asserts the salt's length
            return False
