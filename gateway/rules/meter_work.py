"""Judges an RGMA transaction. If any part fails, the supply point stays as it was."""

from copy import copy

from gateway.models.meter_work import MeterWork
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.corrections import correct
from gateway.rules.meter_models import MeterModels
from gateway.rules.rulebook import Rulebook
from gateway.rules.visits import Visit

# The fitting and removing that each type of transaction is made of.
_ACTIONS = {"INSTL": {"INSTL"}, "REMVE": {"REMVE"}, "EXCHG": {"INSTL", "REMVE"}, "UPDTE": set()}


def judge_work(
    held: SupplyPoint | None, work: MeterWork, sender: str, models: MeterModels, book: Rulebook
) -> tuple[SupplyPoint, list[str]]:
    """The point as the work leaves it, and any warnings. Raises RejectedError."""
    if held is None:
        raise identity.unknown_point(work.mprn)
    day = book.today if work.day is None else work.day
    terms = held.registration_on(day)
    if terms is None or terms.shipper != sender:
        raise identity.not_the_shipper(sender, day)
    # A correction holds for the meter's whole life, so it is the present shipper's to make.
    if any(a.action == "UPDTE" for a in work.assets) or work.type == "UPDTE":
        present = max(day, book.today)
        if held.terms_on(present).shipper != sender:
            raise identity.not_the_shipper(sender, present)
    if work.aborted:
        return held, ["the job was aborted, so the register is unchanged"]
    if day > book.today:
        raise identity.in_the_future(day, book.today)
    _check_shape(work)
    point = copy(held)
    warnings = correct(point, work, terms, book)
    if work.type != "UPDTE":
        warnings += Visit(point, work, day, terms, book).record()
    if any(asset.kind == "bypass" for asset in work.assets):
        warnings.append("the register does not hold bypasses")
    for meter in point.meters:
        before = held.meters[meter.number - 1] if meter.number <= len(held.meters) else None
        if before and models.describes_alike(before, meter):
            continue
        if mismatch := models.mismatch(meter):
            raise RejectedError("GWY00012", mismatch)
        if not models.rows_of(meter):
            model = f"{meter.manufacturer or '(no manufacturer)'} {meter.model or '(no model)'}"
            warnings.append(f"{model} is not a known meter model, so its factor is unchecked")
    return point, warnings


def _check_shape(work: MeterWork) -> None:
    physical = [(a.action, a.kind) for a in work.assets if a.action in ("INSTL", "REMVE")]
    expected, found = _ACTIONS[work.type], {action for action, _ in physical}
    if found != expected:
        raise RejectedError(
            "GWY00011",
            f"{work.type} needs {' and '.join(sorted(expected)) or 'no INSTL or REMVE'} assets, "
            f"and has {' and '.join(sorted(found)) or 'none'}",
        )
    named = [(asset.action, asset.kind) for asset in work.assets]
    for action, kind in named:
        if named.count((action, kind)) > 1:
            raise RejectedError("GWY00011", f"more than one {kind} is marked {action}")
    if physical and work.day is None:
        raise RejectedError("GWY00011", "there is no work date: send an APPNT or a READG")
