"""The pollers' first round, and their failures while the store is busy."""

import asyncio
import threading

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service.delivery.pollers import Pollers
from gateway.store.operations import links, outbox
from tests.support.files import name, u01, umr
from tests.support.service import NEVER, serving, set_timers
from tests.support.sftp import freeze, wait_until

UMR, READS = name("UMR"), umr(u01("2026-01-31", "01270"))


@pytest.mark.slow
def test_a_waiting_file_is_processed_before_any_job(hosted, server):
    set_timers(hosted, settle=60)
    server.offer(UMR, READS)
    server.hooks["start"] = lambda: asyncio.sleep(1)
    with serving(hosted) as service:
        wait_until(lambda: '"job":' in service.log.read_text())
    log = service.log.read_text()
    assert log.index("file.accepted") < log.index('"job":')


@pytest.mark.slow
@pytest.mark.parametrize(("timeout", "stuck"), [(0.5, NEVER), (NEVER, 1)])
def test_a_mailbox_that_hangs_delays_jobs_only_until_a_deadline(home, server, timeout, stuck):
    set_timers(home, stuck=stuck, rescan=0.1)
    server.add_to(home, timeout_seconds=timeout)
    server.hooks["start"] = freeze
    with serving(home) as service:
        wait_until(lambda: '"job":' in service.log.read_text())
        assert service.stop() == 0


@pytest.mark.slow
def test_many_mailboxes_that_fail_while_the_store_is_busy_hold_up_no_one(home, server):
    codes = [f"P{number:02}" for number in range(20)]
    for number, code in enumerate(codes):
        home.configure(f'[partners.{code}]\nrole = "shipper"\norganisation_id = {900 + number}')
        server.add_to(home, code, pickup="/missing", deliver="/gone", backoff_min_seconds=900)
        home.write(f"spool/partners/{code}/inbox/{name('UMR', sender=code)}", "refused")
    assert home.cli("run", "--once", status=1).out.count("/gone") >= len(codes)
    with Home.open(home.path, Clock()) as opened:

        def failing():
            with opened.database.reading() as connection:
                return sorted(links.failing(connection))

        def attempts():
            with opened.database.reading() as connection:
                return [delivery.attempts for delivery in outbox.undelivered(connection)]

        with opened.database.writing() as connection:
            for code in codes:
                links.record_success(connection, code)
        before, pollers = sum(attempts()), Pollers(opened, lambda: None)
        try:
            with opened.database.writing():
                pollers.start()
                wait_until(lambda: pollers.have_tried_all)
                assert failing() == []
            wait_until(lambda: failing() == codes and sum(attempts()) == before + len(codes))
            assert sum(t.name.startswith("courier-P") for t in threading.enumerate()) == len(codes)
        finally:
            pollers.stop()
