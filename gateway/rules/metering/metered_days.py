"""The gas days on which a supply point has a meter, and so can take gas."""

from gateway.models.clock import Day, Days, days_from
from gateway.models.register import SupplyPoint


def metered_spans(point: SupplyPoint, first: Day, until: Day) -> list[Days]:
    """The runs of days with a meter, from `first` until `until`.

    A read closes its day, so a meter measures from the day after its installation to the day of
    its removal. One that was there when the point's history opens has that first day too.
    `demand/queries/balancing.py` says the same in SQL.
    """
    spans: list[Days] = []
    for meter in point.meters:
        was_there = meter.number == 1 and meter.installed <= point.registrations[0].start
        start = max(first, meter.installed if was_there else meter.installed + 1)
        stop = min(until, meter.removed + 1)
        if start < stop:
            if spans and spans[-1].stop >= start:
                start = spans.pop().start
            spans.append(days_from(start, stop))
    return spans


def has_meter_on(point: SupplyPoint, day: Day) -> bool:
    """Whether a meter measures the gas day."""
    return bool(metered_spans(point, day, day + 1))
