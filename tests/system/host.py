"""A host to install on: a private mount namespace, in which every change is to memory."""

import os
import shlex
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
HOME = "/var/lib/uklink-gateway"
WORK = "/run/work"
PATH = "/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin"

_EMPTIED = ("/opt", "/usr/local/sbin", "/var/backups", "/var/lib", "/var/log", "/home")
_TEMPORARY = ("/tmp", "/var/tmp")

# As Debian's: the drop-ins come first, and keywords that no Match block may hold follow.
_SSHD_CONFIG = f"""\
Include /etc/ssh/sshd_config.d/uklink-gateway.conf
ListenAddress 127.0.0.1
HostKey {WORK}/host
PidFile none
UsePAM yes
X11Forwarding yes
Subsystem sftp /usr/lib/openssh/sftp-server
"""


def eventually(check: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 30
    while not check():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)


def unit_setting(key: str) -> list[str]:
    lines = (CHECKOUT / "systemd/uklink-gateway.service").read_text().splitlines()
    values = (line.removeprefix(f"{key}=") for line in lines if line.startswith(f"{key}="))
    return [word for value in values for word in value.split()]


def _mounts() -> str:
    """Hides what the tests change. Python and the checkout stay in place, open to any user."""
    needed = sorted({CHECKOUT, Path(sys.prefix).resolve(), Path(sys.base_prefix).resolve()})
    closed = {str(p) for path in needed for p in path.parents if not p.stat().st_mode & 0o001}
    covered = sorted({*closed, *_TEMPORARY, *filter(os.path.isdir, _EMPTIED)})
    kept = [shlex.quote(str(p)) for p in needed if any(map(p.is_relative_to, covered))]
    empty = "mount -n -t tmpfs -o mode=0755 tmpfs"
    return "\n".join(
        [
            f"{empty} /run",
            f"mkdir /run/sshd /run/etc /run/etc-work {WORK}",
            "mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/etc-work etc /etc",
            "rm -rf /etc/uklink-gateway",
            *(f"mkdir /run/{n}; mount --bind {path} /run/{n}" for n, path in enumerate(kept)),
            *(f"mkdir -p {path}; {empty} {path}" for path in map(shlex.quote, covered)),
            *(f"mkdir -p {path}; mount --bind /run/{n} {path}" for n, path in enumerate(kept)),
            f"chmod 1777 {' '.join(_TEMPORARY)}",
            f"ln -s {shlex.quote(sys.prefix)} /opt/uklink-gateway",
        ]
    )


class Host:
    def __init__(self, pid: int, stack: ExitStack) -> None:
        self._pid = pid
        self._stack = stack
        self._enter = ["nsenter", f"--target={pid}", "--mount", f"--wd={self.path(WORK)}"]
        self._environment = {"PATH": PATH, "LANG": "C.UTF-8", "PYTHONDONTWRITEBYTECODE": "1"}
        self.port = 0

    def path(self, inside: str) -> Path:
        """Where this process finds one of the host's files."""
        return Path(f"/proc/{self._pid}/root{inside}")

    def names(self, folder: str) -> list[str]:
        return sorted(path.name for path in self.path(folder).iterdir())

    def run(self, *command: object, given: str = "", status: int | None = 0):
        done = subprocess.run(
            [*self._enter, *map(str, command)],
            input=given,
            capture_output=True,
            text=True,
            env=self._environment,
            timeout=60,
        )
        assert status in (None, done.returncode), f"{command}:\n{done.stdout}{done.stderr}"
        return done

    def start(self, *command: str) -> subprocess.Popen:
        process = subprocess.Popen(
            [*self._enter, *command], stdin=subprocess.DEVNULL, env=self._environment
        )
        self._stack.callback(_end, process)
        return process

    def configure(self, toml: str) -> None:
        with self.path(f"{HOME}/gateway.toml").open("a") as config:
            config.write(f"\n{toml}\n")

    def make_key(self, name: str) -> str:
        self.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", f"{WORK}/{name}")
        return f"{WORK}/{name}"

    def start_sshd(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        key = self.path(f"{self.make_key('host')}.pub").read_text()
        self.path(f"{WORK}/known_hosts").write_text(f"[127.0.0.1]:{self.port} {key}")
        self.path(f"{WORK}/sshd_config").write_text(f"{_SSHD_CONFIG}Port {self.port}\n")
        log = self.path(f"{WORK}/sshd.log")
        log.touch()
        self._stack.callback(lambda: print(log.read_text()))
        self.start("/usr/sbin/sshd", "-D", "-f", f"{WORK}/sshd_config", "-E", f"{WORK}/sshd.log")
        eventually(lambda: "Server listening" in log.read_text(), "sshd")

    def start_service(self, *options: str) -> subprocess.Popen:
        """Runs the unit's command as its user, with the mounts that ProtectSystem= gives."""
        (user,), (group,), (umask,) = map(unit_setting, ("User", "Group", "UMask"))
        program, *arguments = unit_setting("ExecStart")
        script = [
            *(f"mount --bind {path} {path}" for path in unit_setting("ReadWritePaths")),
            *(f"mount -o remount,bind,ro {path}" for path in ("/", "/etc", "/run", "/var/lib")),
            f"cd {unit_setting('WorkingDirectory')[0]}",
            f"umask {umask}",
            f"export {' '.join(unit_setting('Environment'))}",
            f"exec setpriv --reuid {user} --regid {group} --init-groups --no-new-privs "
            + shlex.join([program, *options, *arguments]),
        ]
        return self.start("unshare", "--mount", "sh", "-ec", "\n".join(script))

    def client(self, program: str, key: str, *arguments: str, **more):
        options = [
            f"Port={self.port}",
            f"IdentityFile={WORK}/{key}",
            f"UserKnownHostsFile={WORK}/known_hosts",
            "StrictHostKeyChecking=yes",
            "IdentitiesOnly=yes",
            "BatchMode=yes",
        ]
        return self.run(program, "-F", "none", *(f"-o{o}" for o in options), *arguments, **more)

    def sftp(self, code: str, *commands: str, key: str = "", status: int = 0):
        login = f"uklink-{code.lower()}@127.0.0.1"
        batch = "".join(f"@{command}\n" for command in commands)
        return self.client("sftp", key or code, "-b", "-", login, given=batch, status=status)


def _end(process: subprocess.Popen) -> None:
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def private_host() -> Iterator[Host]:
    """The namespace lasts until its first process reads the end of its input."""
    script = f"umask 022\n{_mounts()}\necho ready\nexec cat"
    command = ["unshare", "--mount", "--propagation", "private", "sh", "-ec", script]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder,
        ExitStack() as stack,
    ):
        assert holder.stdout.readline() == b"ready\n", "the private mounts could not be made"
        yield Host(holder.pid, stack)
