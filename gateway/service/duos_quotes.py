"""Distribution charges for a file of half-hourly or aggregated data. Nothing is stored."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.config.parameters import Parameters
from gateway.config.settings import FILE_NAME
from gateway.config.shipped import statement_2026
from gateway.errors import GatewayError
from gateway.flatfile import Catalogue, outline
from gateway.loaders.duos import aggregated as aggregated_file
from gateway.loaders.duos.schedule import read_schedule
from gateway.loaders.problems import Problems, Warnings
from gateway.models.clock import FOREVER, Clock, as_date
from gateway.models.duos import KVA_PLACES, DuosLine, Metering
from gateway.models.units import as_gbp, trimmed
from gateway.models.verdicts import Finding
from gateway.processor.context import RefusedError
from gateway.processor.half_hour_days import days_in
from gateway.processor.sorter import Shelf
from gateway.rules.calendar import add_months, month_start
from gateway.rules.duos.aggregated import aggregated
from gateway.rules.duos.charges import CHARGES, amount, vat
from gateway.rules.duos.schedules import NoTariffError, Schedules
from gateway.rules.duos.series import Held
from gateway.rules.duos.site_specific import SiteBiller
from gateway.service.home import Home
from gateway.store import duos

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
    """The workbooks alone if there are any, else the home's if there is one, and the shipped."""
    if workbooks:
        found = (
            statement_2026() if str(path) == "shipped" else read_schedule(path, str(path), warnings)
            for path in workbooks
        )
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


def _read(path: Path, catalogue: Catalogue, site: Site, days: range, warnings: Warnings) -> Held:
    findings: list[Finding] = []
    with Shelf(Path(tempfile.gettempdir())) as shelf:
        try:
            rows = days_in(
                path, outline(path, catalogue), catalogue, shelf, findings.append, lambda done: None
            )
            held = {
                row[:3]: row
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
    site: Site, held: Held, schedules: Schedules, days: range, warnings: Warnings
) -> list[Metering]:
    terms, billed = [], set()
    capacities = [int(kva.scaleb(KVA_PLACES)) for kva in (site.mic, site.mec)]
    for llfc, name in site.tariffs:
        tariff = schedules.find(
            days.start, llfc, name, site.distributor, mpans={key[0] for key in held}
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
            Metering._make(
                (mpan, 0, FOREVER, "", "", llfc, name, site.distributor, *capacities, 0, 0)
            )
            for mpan in mpans
        ]
    for quantity, option in (("AE", "export-"), ("AI", "")):
        if quantity not in billed and any(
            key[2] == quantity and any(row.amounts) for key, row in held.items()
        ):
            warnings.add(
                f"the file's {quantity} was not billed: give its tariff with --{option}llfc"
            )
    return terms


def site_charges(
    path: Path,
    catalogue: Catalogue,
    site: Site,
    days: range,
    schedules: Schedules,
    rules: Parameters,
    warnings: Warnings,
    *,
    allow_gaps: bool,
) -> dict[str, Any]:
    held = _read(path, catalogue, site, days, warnings)
    terms = _terms(site, held, schedules, days, warnings)
    biller = SiteBiller(schedules, rules.reactive_threshold_percent, site.loss_factor)
    bills = []
    for start in sorted(set(map(month_start, days))):
        month = range(start, add_months(start, 1))
        bills.append(
            biller.bill(
                terms, range(max(start, days.start), min(month.stop, days.stop)), held, month
            )
        )
    if faults := [fault for bill in bills for _, fault in bill.faults]:
        raise _failure(path, faults)
    gaps = [gap for bill in bills for _, gap in bill.gaps]
    if gaps and not allow_gaps:
        raise _failure(path, gaps, "; --allow-gaps bills the rest")
    for warning in (*gaps, *dict.fromkeys(note for bill in bills for _, note in bill.notes)):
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
    return found | _billed([line for bill in bills for line in bill.lines], days, rules)


def aggregated_charges(
    path: Path, days: range, schedules: Schedules, rules: Parameters, warnings: Warnings
) -> dict[str, Any]:
    problems, lines = Problems(str(path), "billed"), list[DuosLine]()
    for row in aggregated_file.read(path, problems, warnings, days):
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


def _billed(lines: Iterable[DuosLine], days: range, rules: Parameters) -> dict[str, Any]:
    """A charge is one line while its rate holds. Exceeded capacity is one for each month."""
    merged: dict[tuple[Any, ...], DuosLine] = {}
    for line in lines:
        key = *line[:5], line.rate, line.charge.endswith("exceeded") and month_start(line.first)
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
    total = sum(map(amount, found))
    tax = vat(total, rules.vat_percent)
    return {
        "from": as_date(days[0]),
        "to": as_date(days[-1]),
        "lines": [
            {
                "site": " ".join(line[:2]).strip() or None,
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
        "total_with_vat_gbp": as_gbp(total + tax),
    }
