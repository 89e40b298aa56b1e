"""While one worker has a long file, nothing that starts meanwhile makes the others wait."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from tests.support.files import name, umr
from tests.support.service import serving, set_timers, upload

ANSWER = "CDS01.PN000001.URS"


@pytest.mark.slow
def test_a_worker_starts_and_commands_run_beside_a_long_file(home):
    home.send(name("UMR"), umr())
    set_timers(home, rescan=0.2)

    def take_the_store(database):
        with database.writing():
            pass

    with Home.open(home.path, Clock()) as opened, ThreadPoolExecutor() as pool:
        with opened.database.writing(concurrent=True), serving(home) as worker:
            load = pool.submit(take_the_store, opened.database)
            worker.until_logged("service.started")
            upload(home, "DEF", name("UMR", 1, "DEF"), umr(sender="DEF"))
            worker.until(lambda: ANSWER in home.outbox("DEF"))
            home.cli("resend", ANSWER, "--partner", "ABC")
            home.cli("dismiss", "aq", "--date", "2030-01-11")
            assert not load.done()
        load.result()


@pytest.mark.slow
def test_a_file_left_in_an_outbox_stops_no_job(home):
    home.write(f"spool/partners/ABC/outbox/{ANSWER}", "left by the partner")
    home.drop("ABC", name("UMR"), umr())
    with serving(home) as worker:
        worker.until_logged("file.unpublished")
        worker.until_logged("job.done", job="must-reads")
    assert home.outbox() == {ANSWER: "left by the partner"}
