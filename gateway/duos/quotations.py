"""Distribution charges for a file of half-hourly or aggregated data. Nothing is stored."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.config.duos import Schedule
from gateway.config.parameters import Parameters
from gateway.config.settings import FILE_NAME
from gateway.config.shipped import statement_2026
from gateway.duos import queries as duos
from gateway.duos.half_hour_days import days_in
from gateway.duos.loaders import aggregated as aggregated_file
from gateway.duos.loaders.half_hourly.conventions import Conventions
from gateway.duos.loaders.schedule import read_schedules
from gateway.duos.rules.aggregated import aggregated
from gateway.duos.rules.charges import CHARGES, amount, vat
from gateway.duos.rules.schedules import NoTariffError, Schedules
from gateway.duos.rules.series import HalfHoursByKey
from gateway.duos.rules.site_specific import SiteBiller
from gateway.errors import GatewayError
from gateway.flatfile import Catalogue, outline
from gateway.home import Home
from gateway.models.clock import EARLIEST, FOREVER, Clock, Days, as_date, days_from
from gateway.models.duos import KVA_PLACES, DuosLine, Metering
from gateway.models.units import Pence, as_gbp, trimmed
from gateway.models.verdicts import Finding
from gateway.processor.context import RefusedError
from gateway.processor.sorter import SpillFile
from gateway.rules.calendar import add_months, month_start
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Site:
    """What the user says of the connection. A tariff is an LLFC and a name, one of them blank."""

    tariffs: Sequence[tuple[str, str]]
    distributor: str
    mic: Decimal
    mec: Decimal
    mpans: Sequence[int]
    loss_factor: Decimal | None


def open_schedules(
    home: Path, workbooks: Sequence[Path], warnings: Warnings
) -> tuple[Schedules, Parameters]:
    """The schedules and parameters to quote with.

    Workbooks, if any are given, are the only schedules. Otherwise the home's are used, if there is
    a home, with the shipped one as their fallback.
    """
    if workbooks:
        found: list[Schedule] = []
        for path in workbooks:
            shipped = str(path) == "shipped"
            found += [statement_2026()] if shipped else read_schedules(path, str(path), warnings)
        schedules = Schedules(found)
    else:
        schedules = Schedules((), statement_2026())
    if not (home / FILE_NAME).exists():
        return schedules, Parameters()
    with Home.open(home, Clock()) as opened, opened.database.reading() as connection:
        rules = opened.settings.parameters_on(opened.clock.now().date())
        return schedules if workbooks else duos.open_schedules(connection), rules


def _failure(path: Path, problems: list[str], advice: str = "") -> GatewayError:
    more = [f"and {len(problems) - _MOST_SHOWN:,} more"] * (len(problems) > _MOST_SHOWN)
    return GatewayError(
        "\n  ".join([f"{path}: nothing was billed{advice}", *problems[:_MOST_SHOWN], *more])
    )


def _read(
    path: Path,
    catalogue: Catalogue,
    site: Site,
    days: Days,
    warnings: Warnings,
    conventions: Conventions,
    options: SheetOptions = NO_OPTIONS,
) -> HalfHoursByKey:
    findings: list[Finding] = []
    with SpillFile(Path(tempfile.gettempdir())) as spill_file:
        try:
            rows = days_in(
                path,
                outline(path, catalogue),
                catalogue,
                spill_file,
                findings.append,
                lambda done: None,
                conventions,
                options,
            )
            held = {
                (row.mpan, row.day, row.quantity): row
                for row in rows
                if row.day in days and row.mpan in (site.mpans or (row.mpan,))
            }
        except RefusedError as refusal:
            raise _failure(path, [reason.explanation for reason in refusal.reasons]) from None
    # A fault in other MPANs or days does not bear on this bill.
    findings = [
        found
        for found in findings
        if found.mprn in (None, *(site.mpans or (found.mprn,)))
        if found.day is None or days.start - 1 <= found.day < days.stop
    ]
    for found in findings:
        if not found.code:
            warnings.add(found.explanation)
    if faults := [
        f"{f.code} {f.explanation if f.mprn is None else f.placed}"
        for f in sorted(findings, key=lambda f: f.line)
        if f.code
    ]:
        raise _failure(path, faults)
    return held


def _terms(
    site: Site, held: HalfHoursByKey, schedules: Schedules, days: Days, warnings: Warnings
) -> list[Metering]:
    terms, billed = [], set()
    mic, mec = (int(kva.scaleb(KVA_PLACES)) for kva in (site.mic, site.mec))
    for llfc, name in site.tariffs:
        tariff = schedules.find(
            days.start, llfc, name, site.distributor, mpans={row.mpan for row in held.values()}
        ).tariff
        quantity = "AE" if tariff.export else "AI"
        if quantity in billed:
            raise GatewayError(
                f"{tariff.name} is a second tariff for {'export' if tariff.export else 'import'}"
            )
        billed.add(quantity)
        mpans = sorted({mpan for mpan, _, own in held if own == quantity})
        if not mpans:
            raise GatewayError(
                f"the file has no {quantity} from {as_date(days[0])} to {as_date(days[-1])}, "
                f"which is what {tariff.name} charges"
            )
        if len(mpans) > 1:
            warnings.add(
                f"{len(mpans)} MPANs were summed as one connection; --mpan chooses among them"
            )
        terms += [
            Metering(
                mpan=mpan,
                day=EARLIEST,
                until=FOREVER,
                supplier="",
                connection="",
                llfc=llfc,
                tariff=name,
                distributor=site.distributor,
                mic=mic,
                mec=mec,
                file_id=0,
                line=0,
            )
            for mpan in mpans
        ]
    for quantity, option in (("AE", "export-"), ("AI", "")):
        if quantity not in billed and any(
            row.quantity == quantity and any(row.amounts) for row in held.values()
        ):
            warnings.add(
                f"the file's {quantity} was not billed: give its tariff with --{option}llfc"
            )
    return terms


def site_charges(
    path: Path,
    catalogue: Catalogue,
    site: Site,
    days: Days,
    schedules: Schedules,
    rules: Parameters,
    warnings: Warnings,
    *,
    allow_gaps: bool,
    conventions: Conventions,
    options: SheetOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """Bills one connection from a file of its half hours. Returns the command's JSON result."""
    held = _read(path, catalogue, site, days, warnings, conventions, options)
    terms = _terms(site, held, schedules, days, warnings)
    biller = SiteBiller(
        schedules=schedules,
        reactive_percent=rules.reactive_threshold_percent,
        loss_factor=site.loss_factor,
    )
    bills = []
    for start in sorted(set(map(month_start, days))):
        month = days_from(start, add_months(start, 1))
        bills.append(
            biller.bill(
                terms, days_from(max(start, days.start), min(month.stop, days.stop)), held, month
            )
        )
    if faults := [fault for bill in bills for _, fault in bill.faults]:
        raise _failure(path, faults)
    gaps = [gap for bill in bills for _, gap in bill.gaps]
    if gaps and not allow_gaps:
        # A wrong assumption shows as a gap at the period's start or end.
        assumed = [one.text for one in conventions.assumed]
        raise _failure(path, [*assumed, *gaps], "; --allow-gaps bills the rest")
    notes = (note for bill in bills for _, note in (*bill.mismatches, *bill.notes))
    for warning in (*gaps, *dict.fromkeys(notes)):
        warnings.add(warning)
    volumes = [volume for bill in bills for volume in bill.volumes]
    found: dict[str, Any] = {"mpans": sorted({row.mpan for row in terms})}
    for way, export in (("import", False), ("export", True)):
        own = [volume for volume in volumes if volume.export == export]
        lossy = [volume.with_losses for volume in own if volume.with_losses is not None]
        found[f"{way}_kwh"] = trimmed(sum((volume.kwh for volume in own), Decimal()))
        found[f"loss_adjusted_{way}_kwh"] = (
            round(sum(lossy), 3) if own and len(lossy) == len(own) else None
        )
    found["estimated_half_hours"] = sum(volume.estimated for volume in volumes)
    found["assumptions"] = [
        {"subject": one.subject, "value": one.value, "text": one.text}
        for one in conventions.assumed
    ]
    return found | _billed([line for bill in bills for line in bill.lines], days, rules)


def aggregated_charges(
    path: Path,
    days: Days,
    schedules: Schedules,
    rules: Parameters,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """Bills a file of MPAN counts and units by band. Returns the command's JSON result."""
    problems, lines = Problems(str(path), "billed"), list[DuosLine]()
    for row in aggregated_file.read(path, problems, warnings, days, options=options):
        try:
            if row.day not in days or row.last not in days:
                raise NoTariffError("its days are not within --from and --to")
            own, defaulted = aggregated(row, schedules)
        except NoTariffError as error:
            problems.add(row.line, None, None, str(error))
        else:
            lines += own
            if defaulted:
                warnings.count(defaulted, row.line)
    problems.raise_if_any()
    return _billed(lines, days, rules)


def _billed(lines: Iterable[DuosLine], days: Days, rules: Parameters) -> dict[str, Any]:
    """Merges and totals the lines: one for each charge and rate, but exceeded capacity by month."""
    merged: dict[tuple[object, ...], DuosLine] = {}
    for line in lines:
        month = month_start(line.first) if line.charge.endswith("exceeded") else None
        key = line.supplier, line.site, line.publisher, line.tariff, line.charge, line.rate, month
        was = merged.get(key, line._replace(quantity=Decimal()))
        merged[key] = was._replace(
            first=min(was.first, line.first),
            last=max(was.last, line.last),
            quantity=was.quantity + line.quantity,
        )
    order = list(CHARGES)
    found = sorted(
        merged.values(), key=lambda line: (line.supplier, line.site, order.index(line.charge))
    )
    total = Pence(sum(map(amount, found)))
    tax = vat(total, rules.vat_percent)
    return {
        "from": as_date(days[0]),
        "to": as_date(days[-1]),
        "lines": [
            {
                "site": f"{line.supplier} {line.site}".strip() or None,
                "schedule": line.publisher,
                "tariff": line.tariff,
                "name": CHARGES[line.charge].name,
                "from": as_date(line.first),
                "to": as_date(line.last),
                "quantity": trimmed(line.quantity),
                "unit": CHARGES[line.charge].unit,
                "rate": line.rate,
                "amount_gbp": as_gbp(amount(line)),
            }
            for line in found
        ],
        "total_gbp": as_gbp(total),
        "vat_percent": rules.vat_percent,
        "vat_gbp": as_gbp(tax),
        "total_with_vat_gbp": as_gbp(Pence(total + tax)),
    }
