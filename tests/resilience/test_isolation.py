"""One piece of work raises or hangs in a running service. The rest finishes, and `status` says."""

import select
import socket
from contextlib import closing
from datetime import date, timedelta

import pytest

from gateway.jobs.calendar import JOBS
from gateway.processor.intake import FLOWS
from tests.resilience import injected
from tests.resilience.injected import KINDS, MARK
from tests.resilience.launcher import Launcher, whole_gateway
from tests.support import electricity
from tests.support.files import MPRN, members, name, point, rgma, table, uklink, umr
from tests.support.home import make_home
from tests.support.mail import MailServer
from tests.support.market import make_shipper
from tests.support.service import NEVER, set_timers, upload
from tests.support.sftp import MailboxServer, freeze

pytestmark = pytest.mark.slow
each_kind = pytest.mark.parametrize("kind", KINDS)

TODAY = date(2026, 2, 1)
NOW = f"{TODAY}T16:00:00"  # after the day's last job
FIRST_ANSWER, SECOND_ANSWER = (name("URS", generation, "CDS") for generation in (1, 2))
SILENCE = "did not answer for 0.5 s"
RGMA_TYPES = ("JOB", "UPD", "CDJ")


@pytest.fixture(scope="module")
def launcher(tmp_path_factory):
    preload = [*whole_gateway(), injected.__name__]
    with closing(Launcher(tmp_path_factory.mktemp("logs"), preload)) as launcher:
        yield launcher


@pytest.fixture
def url(request):
    if not request.config.getoption("--postgres"):
        return None
    return request.getfixturevalue("postgres").new_store()


@pytest.fixture
def home(tmp_path, url):
    home = make_home(tmp_path / "home", url)
    set_timers(home, rescan=0.2)
    return home


@pytest.fixture
def mailbox(tmp_path):
    with MailboxServer(tmp_path / "ABC") as server:
        yield server


@pytest.fixture
def silent_port():
    """A server that takes connections, and never speaks."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


def serving(launcher, home, fault=None, *details):
    named = (f"{injected.__name__}:{fault.__name__}", *details) if fault else ()
    return launcher.start(home, fault=named, now=NOW)


def due_days(job):
    """The job's last two days."""
    days = (TODAY - timedelta(days=age) for age in range(366))
    return [day for day in days if JOBS[job].is_due_on(day)][1::-1]


def jobs_done(home):
    rows = home.query("SELECT name, day FROM job_runs WHERE state = 'done'")
    return {(job, date.fromordinal(day)) for job, day in rows}


def until_status_names(service, home, *words):
    def lines():
        attention = home.json("status", now=NOW, status=None)["attention"]
        return [line for line in attention if all(word in line for word in words)]

    service.until(lines, every=0.3)


def until_jobs_are_done(service, home, jobs):
    def logged():
        return {(e["job"], date.fromisoformat(e["date"])) for e in service.events("job.done")}

    service.until(lambda: jobs <= logged(), every=0.05)
    assert jobs <= jobs_done(home)


def until_other_work_finishes(service, home, jobs=None):
    """DEF's file, sent now, is answered, and the jobs are done: by default, today's."""
    upload(home, "DEF", name("UMR", sender="DEF"), umr(sender="DEF"))
    service.until(lambda: FIRST_ANSWER in home.outbox("DEF"))
    jobs = jobs or {(job, TODAY) for job in JOBS if JOBS[job].is_due_on(TODAY)}
    until_jobs_are_done(service, home, jobs)


def until_tried(service, file_name):
    service.until(lambda: any(e["file"] == file_name for e in service.events("file.claimed")))


def queue_reports(home):
    """Leaves a report for ABC, and then one for SGN, waiting to be mailed."""
    home.load("supply-points", table(point(network="SGN")))
    home.load("project-members", members(MPRN))
    config = home.path / "gateway.toml"
    text = config.read_text()
    config.write_text(text[: text.index("[mail]")])
    home.cli("job", "meter-mismatch-report", status=1)
    config.write_text(text)


def recipients(server):
    return [message["To"] for message in server.messages]


@each_kind
@pytest.mark.parametrize("job", JOBS)
def test_one_day_of_a_job(launcher, home, job, kind):
    failing, later = due_days(job)
    first_days = {other: due_days(other)[-1] for other in JOBS} | {job: failing}
    rows = ", ".join(f"('{other}', {day.toordinal() - 1})" for other, day in first_days.items())
    home.execute(f"INSERT INTO schedule (name, done_through) VALUES {rows}")
    with serving(launcher, home, injected.in_job, kind, job, str(failing)) as service:
        until_other_work_finishes(service, home, set((first_days | {job: later}).items()))
        until_status_names(service, home, f"job {job} failed", str(failing), MARK)
    assert (job, failing) not in jobs_done(home)


@each_kind
@pytest.mark.parametrize("file_type", [*FLOWS, "D0036"])
def test_a_file_at_the_centre(launcher, home, file_type, kind):
    partner, file_name = "ABC", name(file_type)
    if file_type == "D0036":
        home.configure('[partners.SUP]\nrole = "supplier"\norganisation_id = 401')
        partner, text = "SUP", electricity.flow(electricity.group("2026-01-30"))
    else:
        text = rgma(file_type) if file_type in RGMA_TYPES else uklink(file_type)
    home.drop(partner, file_name, text)
    with serving(launcher, home, injected.in_file, kind, file_type, partner) as service:
        until_tried(service, file_name)
        until_other_work_finishes(service, home)
        until_status_names(service, home, f"{partner} {file_name} failed", MARK)
    assert (home.path / "spool/rejected" / partner / file_name).read_text() == text


@each_kind
@pytest.mark.parametrize(
    ("handler", "partner", "file_type"),
    [("apply_file", "CDS", "MBR"), ("keep_file", "CDS", "GAL"), ("relay_file", "SUP", "UMR")],
)
def test_a_file_at_a_shipper(launcher, tmp_path, url, handler, partner, file_type, kind):
    home = make_shipper(tmp_path / "shipper", url)
    set_timers(home, rescan=0.2)
    file_name = name(file_type, sender=partner)
    home.drop(partner, file_name, uklink(file_type, sender=partner))
    with serving(launcher, home, injected.in_shippers_file, kind, handler, partner) as service:
        until_tried(service, file_name)
        upload(home, "SUQ", name("UMR", sender="SUQ"), umr(sender="SUQ"))
        service.until(lambda: name("URS") in home.outbox("SUQ"))
        until_jobs_are_done(service, home, {("retention", TODAY)})
        until_status_names(service, home, f"{partner} {file_name} failed", MARK)


@each_kind
def test_publishing(launcher, home, kind):
    for generation in (1, 2):
        home.drop("ABC", name("UMR", generation), umr(generation=generation))
    with serving(launcher, home, injected.in_publishing, kind, FIRST_ANSWER) as service:
        until_status_names(service, home, f"ABC {FIRST_ANSWER} is undelivered", MARK)
        until_other_work_finishes(service, home)
        service.until(lambda: list(home.outbox()) == [SECOND_ANSWER])


@each_kind
@pytest.mark.parametrize(
    ("fault", "file_name", "answered"),
    [
        (injected.in_push, FIRST_ANSWER, SECOND_ANSWER),
        (injected.in_pickup, name("UMR"), FIRST_ANSWER),
    ],
    ids=["push", "pickup"],
)
def test_one_file_of_a_mailbox(launcher, home, mailbox, fault, file_name, answered, kind):
    mailbox.add_to(home, poll_seconds=0.2)
    for generation in (1, 2):
        mailbox.offer(name("UMR", generation), umr(generation=generation))
    with serving(launcher, home, fault, kind, file_name) as service:
        until_status_names(service, home, "ABC", file_name, MARK)
        until_other_work_finishes(service, home)
        service.until_logged("file.delivered", file=answered)
    assert list(mailbox.delivered()) == [answered]
    assert name("UMR", 2) in mailbox.delivered()[answered]


@each_kind
def test_one_message(launcher, home, mail, kind):
    queue_reports(home)
    with serving(launcher, home, injected.in_mail, kind, "ABC") as service:
        until_status_names(service, home, "ABC", "is undelivered", MARK)
        until_other_work_finishes(service, home)
        service.until_logged("file.mailed")
    assert recipients(mail) == ["gas@sgn.example"]


def assert_hang_is_contained(launcher, home, has_hung, *words):
    """The other work finishes while no deadline frees the call. With a deadline, it is named."""
    set_timers(home, stuck=0.2)  # how long jobs wait for a mailbox's first pickup
    with serving(launcher, home) as service:
        service.until(has_hung)
        until_other_work_finishes(service, home)
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace(f"= {NEVER}", "= 0.5"))
    with serving(launcher, home) as service:
        until_status_names(service, home, *words)


def has_caller(listener):
    return bool(select.select([listener], [], [], 0)[0])


def test_a_mailbox_that_never_greets(launcher, home, mailbox, silent_port):
    mailbox.add_to(home, port=silent_port.getsockname()[1], timeout_seconds=NEVER)
    assert_hang_is_contained(launcher, home, lambda: has_caller(silent_port), "ABC", SILENCE)


@pytest.mark.parametrize(
    "call", ["start", "list", "lstat", "open", "read", "close", "remove", "write", "rename"]
)
def test_an_sftp_call_that_hangs(launcher, home, mailbox, call):
    async def hang(*_):
        hung.append(call)
        await freeze()

    hung = []
    mailbox.hooks[call] = hang
    mailbox.add_to(home, timeout_seconds=NEVER)
    mailbox.offer(name("UMR"), umr())
    assert_hang_is_contained(launcher, home, lambda: hung, "ABC", SILENCE)


def test_a_mail_server_that_never_greets(launcher, home, silent_port):
    MailServer().add_to(home, port=silent_port.getsockname()[1], timeout_seconds=NEVER)
    queue_reports(home)
    words = "ABC", "is undelivered", "mail server"
    assert_hang_is_contained(launcher, home, lambda: has_caller(silent_port), *words)


@pytest.mark.parametrize(
    ("step", "address"),
    [("MAIL", "reports@cds.example"), ("RCPT", "gas@abc.example"), ("DATA", "gas@abc.example")],
)
def test_an_smtp_call_that_hangs(launcher, home, step, address):
    async def hang(_):
        hung.append(step)
        await freeze()

    hung = []
    with MailServer() as server:
        server.hooks[step, address] = hang
        server.add_to(home, timeout_seconds=NEVER)
        queue_reports(home)
        words = "ABC", "is undelivered", "mail server"
        assert_hang_is_contained(launcher, home, lambda: hung, *words)
