"""What partners say about a supply point: mostly plausible, sometimes wrong.

Each maker takes the centre, a point and a source of chance. It returns a Fact, or None if the
point gives it no occasion.
"""

from gateway.models.clock import FOREVER
from gateway.models.register import fitted_on
from tests.history.model.centre import DMSP, OPENED, SHIPPERS, Fact
from tests.history.model.readings import Reader, mostly, on, recent_day, some_pace, usual_units
from tests.support import files as f

FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}


def _reader(terms):
    return DMSP if terms.supply_class == 1 else terms.shipper


def _reads(kind, point, days, chance, *, terms=None, sender=None, **how):
    terms, reader, mprn = terms or point.terms_on(days[0]), Reader(point, chance), point.site.mprn
    given = {day: items for day in days if (items := reader.items(day))}
    if not given:
        return None
    write = f.u12 if terms.supply_class < 3 else f.u01
    records = [write(on(day), mprn=mprn, **items, **how) for day, items in given.items()]
    if terms.supply_class == 3:
        records = [line for record in records for line in f.batch(record)]
    sender = mostly(sender or _reader(terms), chance)
    file_type = FILE_TYPES[terms.supply_class]
    return Fact(
        kind=kind,
        sender=sender,
        file_type="UDR" if file_type == "DLC" and sender != DMSP else file_type,
        records=records,
        sets=frozenset((mprn, "read", day) for day in days),
        readings=tuple(
            (mprn, day, items["serial"], int(items["reading"])) for day, items in given.items()
        ),
    )


def reads(centre, point, chance):
    supply_class = point.terms_on(centre.day).supply_class
    last = recent_day(centre, chance, 3 if supply_class < 3 else 12)
    days = range(last - (chance.randint(0, 3) if supply_class < 4 else 0), last + 1)
    days = [day for day in days if day > OPENED.toordinal()]
    return _reads(f"Class {point.terms_on(days[0]).supply_class} read", point, days, chance)


def check_read(centre, point, chance):
    return _reads("check read", point, [recent_day(centre, chance, 4)], chance, reason="C")


def replacement(centre, point, chance, most=1):
    held = sorted({r.day for r in point.reads if point.terms_on(r.day).supply_class > 2})[1:]
    if len(held) < min(most, 2):
        return None
    at = chance.randrange(len(held) - min(most, 2) + 1)
    kind = "replacement" if most == 1 else "run of replacements"
    return _reads(kind, point, held[at : at + most], chance, reason="R")


def run_of_replacements(centre, point, chance):
    return replacement(centre, point, chance, most=3)


def transfer_read(centre, point, chance):
    waiting = [t for t in point.transfers if t.read_day is None and t.day <= centre.day]
    if not waiting:
        return None
    terms = point.terms_on(waiting[0].day)
    day = waiting[0].day
    if terms.supply_class == point.terms_on(day - 1).supply_class == 4:
        day = min(day + chance.randint(-3, 3), centre.day)
    source = chance.choice("MMMQ")
    return _reads("transfer read", point, [day], chance, terms=terms, reason="O", source=source)


def agreed_read(centre, point, chance):
    if not (done := [transfer for transfer in point.transfers if transfer.read_day]):
        return None
    transfer = chance.choice(done)
    terms = point.terms_on(transfer.day)
    how = {"terms": terms, "sender": terms.shipper, "source": "A", "reason": "R"}
    return _reads("agreed read", point, [transfer.read_day], chance, **how)


def _details(device):
    return {"dials": device.dials, "factor": f"{device.multiplication_factor / 1000:.3f}"}


def _meter_asset(action, meter, *reading, **changed):
    units = "SCFH" if meter.units == "imperial" else "SCMH"
    return f.meter(action, meter.serial, *reading, units=units, **_details(meter) | changed)


def _converter_asset(action, converter, *reading, **changed):
    return f.converter(action, converter.serial, *reading, **_details(converter) | changed)


def _work(kind, point, sender, work_type, assets, day, sets):
    mprn = point.site.mprn
    return Fact(
        kind=kind,
        sender=sender,
        file_type="UPD" if work_type == "UPDTE" else "JOB",
        records=[f.transaction(work_type, *assets, mprn=mprn, when=on(day))],
        sets=frozenset((mprn, *what) for what in sets),
    )


def exchange(centre, point, chance):
    """An exchange, a removal, or an installation where there is no meter. Some are late."""
    day, meter = recent_day(centre, chance, 9), point.meters[-1]
    if chance.random() < 0.8:
        day = max(day, *(read.day for read in point.reads if not read.is_own_estimate))
    reader, pace, assets = Reader(point, chance), some_pace(chance), []
    if meter.removed == FOREVER:
        assets.append(
            _meter_asset("REMVE", meter, f.readg(on(day), *reader.meter(meter, day, pace)))
        )
    if not assets or chance.random() < 0.85:
        opening = f.readg(on(day), chance.choice(["00000", "99900"]))
        factor = chance.choice(["1.000", "0.290"])
        assets.append(f.meter("INSTL", f"N{centre.generation}", opening, factor=factor))
    work_type = "EXCHG" if len(assets) == 2 else "REMVE" if meter.removed == FOREVER else "INSTL"
    for converter in fitted_on(point.converters, day)[: chance.randint(0, 1)]:
        index = reader.converter(converter, day, pace)
        assets.append(_converter_asset("REPRT", converter, f.readg(on(day), *index)))
    sender = mostly(point.terms_on(day).shipper, chance)
    kind = {"EXCHG": "exchange", "REMVE": "removal", "INSTL": "installation"}[work_type]
    return _work(kind, point, sender, work_type, assets, day, [("read", day), ("meters",)])


def factor_update(centre, point, chance):
    device = chance.choice(point.meters + point.converters)
    factor = device.multiplication_factor / 1000 * chance.choice([0.5, 0.9, 1.1, 1.5, 20])
    write = _meter_asset if device in point.meters else _converter_asset
    assets = [write("UPDTE", device, factor=f"{min(factor, 99):.3f}")]
    sender = mostly(point.terms_on(centre.day).shipper, chance)
    return _work("factor update", point, sender, "UPDTE", assets, centre.day, [(device.serial,)])


def reading_update(centre, point, chance):
    read = chance.choice([*point.reads[-6:], *(r for r in point.reads if r.role != "estimate")])
    meter = point.meter_of(read)
    index = Reader(point, chance).meter(meter, read.day, some_pace(chance))
    assets = [_meter_asset("UPDTE", meter, f.readg(on(read.day), *index))]
    sender = mostly(point.terms_on(chance.choice([read.day, centre.day])).shipper, chance)
    sets = [("read", read.day), (meter.serial,)]
    return _work("reading update", point, sender, "UPDTE", assets, centre.day, sets)


def _request(kind, point, sender, file_type, record, sets):
    sets = frozenset((point.site.mprn, *what) for what in sets)
    return Fact(kind=kind, sender=sender, file_type=file_type, records=[record], sets=sets)


def adjustment(centre, point, chance):
    if len(point.reads) < 2:
        return None
    at = chance.randrange(len(point.reads) - 1)
    opens, closes = point.reads[at], point.reads[at : at + chance.randint(2, 4)][-1]
    terms, meter = point.terms_on(opens.day + 1), point.meter_of(opens)
    usual = usual_units(point, meter, closes.day) * (closes.day - opens.day)
    volume = round(usual * abs(some_pace(chance)))
    record = f.record("GW7", point.site.mprn, "", "FAULT", on(opens.day), on(closes.day), volume)
    sets = [("read", day) for day in range(opens.day, closes.day + 1)]
    return _request("adjustment", point, mostly(terms.shipper, chance), "CAJ", record, sets)


def _elected(point, day, chance):
    """A class, and the read frequency, SOQ and DM service provider to go with it."""
    supply_class = chance.choice([1, 2, 2, 3, 4, 4, point.terms_on(day).supply_class])
    soq = round(point.terms_on(day).aq / 365 * chance.uniform(1.2, 2)) + 1
    return (
        supply_class,
        "DAILY" if supply_class < 3 else "MONTHLY",
        soq if supply_class < 4 else "",
        DMSP if supply_class == 1 else "",
    )


def transfer(centre, point, chance):
    day = centre.day + chance.randint(3, 6)
    sender = chance.choice([s for s in SHIPPERS if s != point.terms_on(day).shipper])
    supply_class, frequency, soq, dmsp = _elected(point, day, chance)
    record = f.s42(point.site.mprn, on(day), supply_class, frequency, soq=soq, dmsp=dmsp)
    return _request("transfer", point, sender, "CNF", record, [("terms",)])


def class_change(centre, point, chance):
    day = centre.day + chance.randint(7, 10)
    record = f.record("C38", point.site.mprn, "", on(day), *_elected(point, day, chance), "Y")
    sender = mostly(point.terms_on(day).shipper, chance)
    return _request("class change", point, sender, "SPC", record, [("terms",)])


def aq_correction(centre, point, chance):
    terms = point.terms_on(centre.day)
    aq = min(round(terms.aq * chance.uniform(0.7, 1.4)), 2_000_000)
    record = f.record("C41", point.site.mprn, "", "2", aq)
    sender = mostly(terms.shipper, chance)
    return _request("AQ correction", point, sender, "AQI", record, [("terms",)])


def withdrawal(centre, point, chance):
    if point.meters[-1].removed == FOREVER:
        return None
    record = f.record("GWW", point.site.mprn, "", on(centre.day + chance.randint(1, 3)))
    sender = mostly(point.terms_on(centre.day).shipper, chance)
    return _request("withdrawal", point, sender, "CNF", record, [("terms",), ("meters",)])
