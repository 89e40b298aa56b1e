"""Faults for the launcher, each of which makes one piece of work raise whenever it is tried."""

from dataclasses import replace
from importlib import import_module

from sqlalchemy import text

from gateway.duos import inbound
from gateway.home import publishing
from gateway.jobs.calendar import JOBS
from gateway.models.clock import as_date
from gateway.processor.intake import FLOWS
from gateway.service import jobs
from gateway.service.delivery import mailing
from gateway.service.delivery.pickup import Pickup
from gateway.service.delivery.upload import Upload
from gateway.shipper import intake as shipper
from gateway.transport import tries

# It is in the message of either kind of error.
MARK = "injected_fault"
KINDS = ("error", "database_error")


def in_job(kind, name, day):
    """After the job has done all its work for that day."""
    module = import_module(JOBS[name].module)

    def fail_on_the_day(job):
        if str(as_date(job.day)) == day:
            _raise(kind, job.connection)

    def run(job):
        real(job)
        fail_on_the_day(job)

    def plan(job):
        work = real(job)
        if work is None:
            return fail_on_the_day(job)

        def conclude(job, facts):
            commit = work.conclude(job, facts) if work.conclude else None
            fail_on_the_day(job)
            return commit

        return replace(work, conclude=conclude)

    if hasattr(module, "plan"):
        real, module.plan = module.plan, plan
    else:
        real, module.run = module.run, run
    jobs.RETRY_SECONDS = (0.01,) * len(jobs.RETRY_SECONDS)


def in_file(kind, file_type, partner):
    """In the centre's handler of that type, or the electricity handler, for one partner."""
    if flow := FLOWS.get(file_type):
        FLOWS[file_type] = replace(flow, process=_failing_for(partner, kind, flow.process))
    else:
        inbound.process = _failing_for(partner, kind, inbound.process)


def in_shippers_file(kind, handler, partner):
    setattr(shipper, handler, _failing_for(partner, kind, getattr(shipper, handler)))


def in_publishing(kind, file_name):
    real = publishing._publish

    def publish(home, connection, delivery):
        if (delivery.file.partner, delivery.file.name) == ("ABC", file_name):
            _raise(kind, connection)
        real(home, connection, delivery)

    publishing._publish = publish


def in_push(kind, file_name):
    real = Upload.run

    def run(upload):
        if (upload._file.partner, upload._file.name) == ("ABC", file_name):
            _raise_in_transaction(kind, upload._home)
        real(upload)

    Upload.run = run


def in_pickup(kind, file_name):
    real = Pickup._fetch

    def fetch(pickup, folder, download):
        if download.name == file_name:
            _raise_in_transaction(kind, pickup._home)
        return real(pickup, folder, download)

    Pickup._fetch = fetch


def in_mail(kind, partner):
    real = mailing._message

    def message(home, delivery, config):
        if delivery.file.partner == partner:
            _raise_in_transaction(kind, home)
        return real(home, delivery, config)

    mailing._message = message


def _failing_for(partner, kind, real):
    def process(given, *others):
        if given.partner == partner:
            _raise(kind, given.connection)
        return real(given, *others)

    tries._FIRST_PAUSE_SECONDS = 0
    return process


def _raise_in_transaction(kind, home):
    with home.database.writing(concurrent=True) as connection:
        _raise(kind, connection)


def _raise(kind, connection):
    if kind == "database_error":
        # A real one, after which PostgreSQL refuses the rest of the transaction.
        connection.execute(text(f"SELECT 1 FROM {MARK}"))
    raise ZeroDivisionError(MARK)
