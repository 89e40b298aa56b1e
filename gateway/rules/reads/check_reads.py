"""A check read: the meter's own index, read on site, against reads derived from its pulses (5.18).

It is held beside the derived reads, and closes no period. Only on a day that has no derived read,
and if it follows on from the last one, does it serve as that day's read as well.
"""

from gateway.codes import Code
from gateway.models.clock import as_date
from gateway.models.register import CheckRead, Read, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.metering.energy import advance, energy, volume


def belongs_beside(point: SupplyPoint, read: Read, held: Read | None) -> bool:
    """Whether a read is a check read, of a day whose derived read is `held`."""
    is_derived = held is not None and held.type == "actual" and held.role != "check"
    return bool(point.site.derived_reads) and read.role == "check" and is_derived


def gives_way(point: SupplyPoint, held: Read, read: Read) -> bool:
    """Whether `held` is a check read that served for a day whose derived read has now come."""
    return bool(point.site.derived_reads) and (held.role, read.role) == ("check", "cyclic")


def put_beside(point: SupplyPoint, read: Read) -> CheckRead:
    """Records a read as a check read, in place of any other of that day."""
    check = CheckRead(
        mprn=read.mprn,
        day=read.day,
        meter=read.meter,
        reading=read.reading,
        received=read.received,
        file_id=read.file_id,
        line=read.line,
    )
    for held in point.check_reads:
        if held.day == check.day:
            point.supersede("check_reads", held, None)
    point.add("check_reads", check)
    return check


def drift(point: SupplyPoint, check: CheckRead) -> tuple[Read, int] | None:
    """The last derived read up to the check's day, and how many units it is ahead of the meter."""
    derived = (r for r in reversed(point.reads) if r.day <= check.day and r.meter == check.meter)
    read = next((read for read in derived if read.type == "actual"), None)
    if read is None:
        return None
    dials = point.meters[check.meter - 1].dials
    # One of the two may have gone round the clock before the other.
    return read, min((advance(check.reading, read.reading, n, dials) for n in (0, 1, -1)), key=abs)


def check_drift(point: SupplyPoint, check: CheckRead, context: RuleContext) -> None:
    """A drift of more than a year's gas is taken for a misreading."""
    if (found := drift(point, check)) is None:
        return
    (read, units), meter, aq = found, point.meters[check.meter - 1], point.terms_on(check.day).aq
    m3 = volume(abs(units), meter.multiplication_factor, meter.units)
    cv = context.cv.total(point.site.ldz, check.day - 1, check.day)
    wh = energy(m3, meter.conversion_factor, cv, 1)
    if wh > aq * 1000:
        raise RejectedError(
            Code.ABOVE_OUTER_TOLERANCE,
            f"it is {abs(units):,} from the read of {read.reading} on {as_date(read.day)}: a drift "
            f"of {wh // 1000:,} kWh, which is more than the AQ of {aq:,}",
            wh,
        )
