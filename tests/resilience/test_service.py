"""The service as systemd sees it: a process, its signals, its notices and its log."""

import json
import signal
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from tests.resilience.cases import READS, arrivals
from tests.support.files import name, umr
from tests.support.service import NEVER, serving, set_timers, upload

NEW_PARTNER = '[partners.NEW]\nrole = "shipper"\norganisation_id = 777'


class Supervisor:
    """The receiving end of sd_notify."""

    def __init__(self, listener, address):
        self._listener, self.address = listener, address
        self._heard = []

    def heard(self):
        with suppress(BlockingIOError):
            while True:
                self._heard += self._listener.recv(4096, socket.MSG_DONTWAIT).decode().split("\n")
        return self._heard


@pytest.fixture
def supervisor():
    # Not under tmp_path, which can be too long for a socket's address.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener,
    ):
        address = str(Path(folder, "notify"))
        listener.bind(address)
        yield Supervisor(listener, address)


@pytest.mark.slow
def test_systemd_hears_of_readiness_liveness_a_reload_and_the_stop(home, supervisor):
    set_timers(home, rescan=NEVER)
    with serving(home, NOTIFY_SOCKET=supervisor.address, WATCHDOG_USEC="200000") as service:
        service.until(lambda: supervisor.heard().count("WATCHDOG=1") >= 3)
        service.send(signal.SIGHUP)
        service.until(lambda: supervisor.heard().count("READY=1") == 2)
        assert service.stop() == 0
    states = [n for n in supervisor.heard() if n in ("READY=1", "RELOADING=1", "STOPPING=1")]
    assert states == ["READY=1", "RELOADING=1", "READY=1", "STOPPING=1"]


@pytest.mark.slow
def test_the_log_is_json_and_names_the_partner_and_file(home):
    home.drop("ABC", name("UMR"), READS)
    home.drop("DEF", name("UMR"), READS)
    with serving(home) as service:
        service.until_logged("file.published", partner="ABC")
        service.until_logged("file.published", partner="DEF")
        assert service.stop() == 0
    events = [json.loads(line) for line in service.log.read_text().splitlines()]
    assert (events[0]["event"], events[-1]["event"]) == ("service.started", "service.stopped")
    assert all(event["level"] and event["timestamp"] for event in events)
    of_files = {
        (e["event"], e["partner"], e["file"]) for e in events if e["event"].startswith("file.")
    }
    assert of_files >= {
        ("file.accepted", "ABC", name("UMR")),
        ("file.published", "ABC", "CDS01.PN000001.URS"),
        ("file.refused", "DEF", name("UMR")),
        ("file.published", "DEF", "CDS01.PN000001.FRJ"),
    }


@pytest.mark.slow
def test_a_second_instance_exits_and_the_first_goes_on(launcher, home):
    with launcher.start(home) as first:
        first.until_logged("service.started")
        with serving(home) as second:
            assert second.wait() == 1
        assert "already running" in second.log.read_text()
        assert "already running" in home.cli("run", "--once", status=1).err
        upload(home, "ABC", name("UMR"), READS)
        first.until_logged("file.published")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["TERM", "INT"])
def test_an_idle_service_stops_without_waiting_for_its_timer(launcher, home, number):
    set_timers(home, rescan=NEVER)
    with launcher.start(home) as service:
        service.until_logged("service.started")
        assert service.stop(number) == 0
    assert service.events()[-1]["event"] == "service.stopped"


def test_a_reload_serves_a_new_partner(launcher, home):
    set_timers(home, rescan=NEVER)
    with launcher.start(home) as service:
        service.until_logged("service.started")
        home.configure(NEW_PARTNER)
        service.send(signal.SIGHUP)
        service.until_logged("service.reloaded")
        upload(home, "NEW", name("UMR", sender="NEW"), umr().replace(",101,", ",777,"))
        service.until_logged("file.published", partner="NEW")
    assert list(home.outbox("NEW")) == ["CDS01.PN000001.URS"]


@pytest.mark.parametrize(
    "mistake",
    [b"[partners.XYZ", b'[partners.XYZ]\nrole = "baker"', None],
    ids=["syntax", "value", "missing"],
)
def test_a_bad_configuration_leaves_the_old_one_in_force(launcher, home, mistake):
    config = home.path / "gateway.toml"
    good = config.read_bytes()
    with launcher.start(home) as service:
        service.until_logged("service.started")
        if mistake:
            config.write_bytes(good + NEW_PARTNER.encode() + b"\n" + mistake)
        else:
            config.unlink()
        service.send(signal.SIGHUP)
        assert "gateway.toml" in service.until_logged("service.reload_failed")["error"]
        upload(home, "ABC", name("UMR"), READS)
        service.until_logged("file.published")
        assert not (home.path / "spool/partners/NEW").exists()
        assert service.events("service.reloaded") == []

        config.write_bytes(good)
        service.send(signal.SIGHUP)
        service.until_logged("service.reloaded")
    assert arrivals(home) == [(name("UMR"), "accepted")]
