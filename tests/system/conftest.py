import os
import shutil
import subprocess

import pytest

pytest.register_assert_rewrite("tests.system.host")

from tests.system.host import CHECKOUT, PATH, private_host  # noqa: E402  (must follow the above)

TOOLS = (
    "sshd sftp useradd unshare nsenter setpriv systemd-analyze systemd-sysusers systemd-tmpfiles"
)


def _lack():
    if os.geteuid() != 0:
        return "they need root"
    if missing := [tool for tool in TOOLS.split() if not shutil.which(tool, path=PATH)]:
        return f"they need {', '.join(missing)}; .ci/packages installs them"
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
        return "they need a mount namespace, which this system does not allow"
    return None


@pytest.fixture
def host():
    """A host on which systemd/install has been run."""
    if lack := _lack():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the system tests cannot run: {lack}")
    with private_host() as host:
        host.run(CHECKOUT / "systemd/install")
        yield host
