import os
import signal

from tests.resilience.cases import arrivals
from tests.support.files import name, umr
from tests.support.sftp import MailboxServer, freeze


def test_a_file_whose_download_was_killed_is_not_overtaken(launcher, home, tmp_path):
    async def kill_at_the_first_file(real, path, *others):
        if path.endswith(name("UMR").encode()):
            os.kill(run.process.pid, signal.SIGKILL)
            await freeze()
        return real(path, *others)

    with MailboxServer(tmp_path / "server") as server:
        server.add_to(home)
        for generation in (1, 2):
            server.offer(name("UMR", generation), umr(generation=generation))
        server.hooks["open"] = kill_at_the_first_file
        for _ in range(2):
            with launcher.start(home, "--once") as run:
                assert run.wait() == -signal.SIGKILL
        server.hooks.clear()
        launcher.run_once(home)
    assert arrivals(home) == [(name("UMR", 1), "accepted"), (name("UMR", 2), "accepted")]
