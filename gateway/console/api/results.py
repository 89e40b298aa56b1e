"""The types of the API's JSON, for the OpenAPI document. A test holds the results to them.

Where a use case declares the type of its result, that type is used.
"""

import datetime as dt
from decimal import Decimal
from typing import NotRequired

from typing_extensions import TypedDict

from gateway.models.files import Direction, State
from gateway.operations.enquiry import DescribedRead
from gateway.operations.period_cvs import PeriodCv
from gateway.sender.row_verdicts import RowVerdict
from gateway.service.health.status import PartnerStatus
from gateway.shipper.attention import ShipperFigures
from gateway.shipper.differences import ListedDifference
from gateway.shipper.submissions import SubmissionReport


class Error(TypedDict):
    """Why a request was not done."""

    status: int
    error: str  # the status in words
    message: str


class Page(TypedDict):
    """`next` is the path and query of the next page, or null on the last."""

    next: str | None


class Submissions(Page):
    """A page of submissions. `next` leads to the next page, and is null on the last."""

    submissions: list[SubmissionReport]


class Differences(Page):
    """A page of open differences. `next` leads to the next page, and is null on the last."""

    differences: list[ListedDifference]


class Refusal(TypedDict):
    """Why a whole file is refused."""

    code: str | None
    meaning: str | None
    advice: str | None
    explanation: str


class Finding(Refusal):
    """A rejected record, or a warning, which has no code."""

    line: int
    mprn: int | None
    causes: list[str]


class Findings(TypedDict):
    refusals: list[Refusal]
    rejections: list[Finding]
    warnings: list[Finding]


class Outcome(TypedDict):
    name: str
    partner: str | None
    state: State
    reason: str | None
    accepted: int | None
    rejected: int | None


class FileVerdict(Outcome, Findings):
    """What would happen to a flat file."""

    hint: str | None
    profile: str


class SheetVerdict(TypedDict):
    """What would happen to each row of a sheet."""

    rows: list[RowVerdict]
    name: str
    profile: str
    accepted: int
    rejected: int
    unreadable: int
    notes: list[str]
    out: None


class File(Outcome):
    """A file that was received, written or loaded, or a job's run, or a correction.

    `answers` is the id of the file that it answers, or of the row that caused it.
    """

    id: int
    direction: Direction
    type: str | None
    code: str | None
    recorded_at: dt.datetime
    arrived_at: dt.datetime | None
    size: int
    sha256: str
    answers: int | None


class Files(Page):
    """A page of files. `next` leads to the next page, and is null on the last."""

    files: list[File]


class FileDetails(File, Findings, Page):
    """A file, its responses, and a page of its findings. `next` leads to more findings."""

    responses: list[File]


# A supply point. `class` is a keyword, so cannot be declared in a class's body.
_SupplyClass = TypedDict("_SupplyClass", {"class": int})


class Terms(_SupplyClass):
    shipper: str | None
    supplier: str | None
    read_frequency: str
    category: str
    aq: int
    soq: int | None
    euc: str | None


class Period(TypedDict):
    start: dt.date
    end: dt.date | None


class Registration(Terms, Period):
    """The terms that held from `start` to `end`, both included."""


class FormulaYear(TypedDict):
    aq: int
    soq: int | None


class Device(TypedDict):
    """A meter or a converter."""

    serial: str
    manufacturer: str | None
    model: str | None
    dials: int
    units: str
    multiplication_factor: Decimal
    conversion_factor: Decimal
    reading_units: int | None
    installed: dt.date
    removed: dt.date | None


class Project(Period):
    name: str
    indicator: str
    active: bool


class Ratchet(TypedDict):
    date: dt.date
    old_soq: int
    new_soq: int
    levied: bool


class Read(DescribedRead, PeriodCv):
    """A read, with the volume, energy and calorific value of the period that it closes."""


class PointRejection(Refusal):
    """A rejected record that named the point."""

    date: dt.date
    read_date: dt.date | None
    file: str
    file_id: int
    line: int


class SubMeter(Period):
    prime: int
    sub: int


class Adjustment(Period):
    reason: str | None
    volume: Decimal


class CheckRead(TypedDict):
    date: dt.date
    reading: str
    derived_read_date: dt.date | None
    drift: int | None


class Correction(TypedDict):
    id: int
    name: str
    made_at: dt.datetime
    operator: str
    reason: str
    change: str


class MirrorNote(TypedDict):
    file: str
    line: int
    state: str
    text: str | None


class DailyEnergy(TypedDict):
    date: dt.date
    energy_kwh: Decimal
    apportioned: bool


class Point(Terms):
    """A supply point. Only a shipper's has `notes`, and `days` comes with `daily`."""

    mprn: int
    formula_year: FormulaYear
    ldz: str
    network: str | None
    meter: Device | None
    converter: Device | None
    project: Project | None
    registrations: list[Registration]
    ratchets: list[Ratchet]
    meters: list[Device]
    reads: list[Read]
    warnings: list[str]
    rejections: list[PointRejection]
    rejection_count: int
    status: str
    isolated_on: dt.date | None
    withdrawn_from: dt.date | None
    withdrawal_reference: int | None
    confirmation_date: dt.date | None
    confirmation_reference: int | None
    sub_meters: list[SubMeter]
    adjustments: list[Adjustment]
    check_reads: list[CheckRead]
    corrections: list[Correction]
    notes: NotRequired[list[MirrorNote]]
    days: NotRequired[list[DailyEnergy]]


class Delivery(TypedDict):
    partner: str | None
    name: str
    attempts: int
    last_error: str | None


class GenerationGap(TypedDict):
    partner: str
    node: int
    environment: str
    file_type: str
    first: int
    last: int


class JobRun(TypedDict):
    name: str
    date: dt.date
    state: str
    summary: str | None
    ran_at: dt.datetime


class Worker(TypedDict):
    name: str
    state: str
    last_seen: dt.datetime
    host: str
    pid: int
    started_at: dt.datetime


class Service(TypedDict):
    state: str
    last_seen: dt.datetime | None
    summary: str
    workers: list[Worker]


class OverdueJob(TypedDict):
    name: str
    due_at: dt.datetime


class LdzDays(TypedDict):
    ldz: str
    first: dt.date
    last: dt.date


class MissingDays(LdzDays):
    days: int


class DefaultCvEnergy(LdzDays):
    periods: int
    energy_kwh: Decimal


class UnfinishedJob(TypedDict):
    name: str
    date: dt.date
    started_at: dt.datetime
    running: bool
    ranges: int
    ranges_done: int
    changes_waiting: int


class UnpostedEvents(TypedDict):
    waiting: int
    stopped: int
    waiting_since: dt.datetime | None
    last_error: str | None


class Status(TypedDict):
    """What is waiting, stuck or missing. `attention` is empty when all is well."""

    partners: dict[str, PartnerStatus]
    deliveries: list[Delivery]
    generation_gaps: list[GenerationGap]
    jobs: list[JobRun]
    attention: list[str]
    shipper: NotRequired[ShipperFigures]
    service: Service
    overdue_jobs: list[OverdueJob]
    days_without_cv: list[MissingDays]
    unallocated_days: list[MissingDays]
    energy_on_default_cv: list[DefaultCvEnergy]
    unfinished_jobs: list[UnfinishedJob]
    events: UnpostedEvents
    totals_at: dt.datetime
    clock_fixed_at: dt.datetime | None
