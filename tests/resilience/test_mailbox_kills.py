import shutil
from itertools import count

import pytest

from tests.resilience.cases import READS, arrivals, copy
from tests.resilience.launcher import struck
from tests.support.files import name
from tests.support.sftp import MailboxServer


@pytest.mark.slow
def test_a_kill_during_pickup_or_delivery_loses_and_repeats_nothing(launcher, home, tmp_path):
    def take_at_once(real, old, new):
        real(old, new)
        for answer in server.deliver.glob("CDS*"):
            taken.append((answer.name, answer.read_bytes()))
            answer.unlink()

    taken, outcomes = [], []
    with MailboxServer(tmp_path / "server") as server:
        server.add_to(home)
        server.hooks["rename"] = take_at_once
        for at in count():
            taken.clear()
            shutil.rmtree(server.deliver)
            server.deliver.mkdir()
            server.offer(name("UMR"), READS)
            killed = copy(home, tmp_path / "killed")
            moment = struck(launcher.run_once(killed, ("kill", at)))
            restart = launcher.run_once(killed)
            assert restart.process.poll() == 0, f"{moment}\n{restart.log.read_text()}"
            # A kill between the hand-over and its note brings the file in again, as a duplicate.
            states = [state for _, state in arrivals(killed) if state != "duplicate"]
            assert (states, server.offered(), server.delivered()) == (["accepted"], [], {}), moment
            outcomes.append(tuple(taken))
            assert (len(taken), outcomes[0]) == (1, outcomes[-1]), moment
            if not moment:
                break
    assert len(outcomes) > 50
