"""What the operator loads and corrects. These makers are called as the partners' are."""

from gateway.models.register import fitted_on
from tests.history.model.centre import Fact
from tests.history.model.readings import Reader, on, recent_day, some_pace


def late_cvs(centre, point, chance):
    first = recent_day(centre, chance, 40)
    days = range(first, min(first + chance.randint(1, 10), centre.day + 1))
    rows = [{"date": on(day), "ldz": "SC", "cv": f"{chance.uniform(37, 42):.2f}"} for day in days]
    return Fact(
        kind="late CVs",
        sender=None,
        file_type="load",
        records=["calorific-values", *rows],
        sets=frozenset(("cv", day) for day in days),
    )


def _correction(point, remedy, options):
    options = options | {"reason": "the partners agree", "operator": "Pat"}
    given = [f"--{name}={value}" for name, value in options.items()]
    return Fact(
        kind=f"correct {remedy}",
        sender=None,
        file_type="command",
        records=["correct", remedy, point.site.mprn, *given],
    )


def _displaced(chance):
    return {"reads": chance.choice(["withdraw", "withdraw", "move"])}


def _work_days(point):
    return [read.day for read in point.reads if read.role in ("installation", "removal")]


def true_read(centre, point, chance):
    day = recent_day(centre, chance, 40)
    for meter in fitted_on(point.meters, day)[-1:]:
        index = Reader(point, chance).meter(meter, day, some_pace(chance))
        read = {"date": on(day), "serial": meter.serial, "reading": index.reading}
        return _correction(point, "read", read | {"round-the-clock": index.count or 0})
    return None


def withdrawn_read(centre, point, chance):
    days = [read.day for read in point.reads if not read.is_own_estimate]
    return _correction(point, "withdraw-read", {"date": on(chance.choice(days))})


def late_exchange(centre, point, chance):
    day = recent_day(centre, chance, 20)
    for meter in fitted_on(point.meters, day)[-1:]:
        index = Reader(point, chance).meter(meter, day, some_pace(chance))
        old = {"old-serial": meter.serial, "old-reading": index.reading}
        new = {"serial": f"L{len(centre.story)}", "reading": 0, "dials": 5, "units": "metric"}
        work = {"date": on(day), "round-the-clock": index.count or 0, "factor": 1}
        return _correction(point, "meter-work", old | new | work | _displaced(chance))
    return None


def redated_work(centre, point, chance):
    if not (days := _work_days(point)):
        return None
    day = chance.choice(days)
    dates = {"date": on(day), "to": on(day + chance.choice([-3, -1, 1, 2]))}
    return _correction(point, "redate-work", dates | _displaced(chance))


def undone_work(centre, point, chance):
    if not (days := _work_days(point)):
        return None
    return _correction(point, "undo-work", {"date": on(max(days))} | _displaced(chance))


def withdrawn_adjustment(centre, point, chance):
    query = f"select since, day from adjustments where mprn = {point.site.mprn} order by since, day"
    if not (periods := centre.home.query(query)):
        return None
    since, day = chance.choice(periods)
    return _correction(point, "withdraw-adjustment", {"from": on(since), "to": on(day)})


def withdrawn_transfer(centre, point, chance):
    if not (days := [transfer.day for transfer in point.transfers if transfer.day <= centre.day]):
        return None
    return _correction(point, "withdraw-transfer", {"date": on(chance.choice(days))})
