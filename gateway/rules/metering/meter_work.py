"""Validates an RGMA transaction. If any part fails, the supply point stays as it was."""

from copy import copy

from gateway.codes import Code
from gateway.models.meter_work import MeterWork
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.history.ownership import check_shipper_on
from gateway.rules.metering.corrections import correct
from gateway.rules.metering.meter_exchange import MeterExchange
from gateway.rules.metering.meter_models import MeterModels

# The fitting and removing that each type of transaction is made of.
_ACTIONS = {"INSTL": {"INSTL"}, "REMVE": {"REMVE"}, "EXCHG": {"INSTL", "REMVE"}, "UPDTE": set()}


def validate_work(
    held: SupplyPoint | None,
    work: MeterWork,
    sender: str | None,
    models: MeterModels,
    context: RuleContext,
) -> tuple[SupplyPoint, list[str]]:
    """The point as the work leaves it, and any warnings. Raises RejectedError."""
    if held is None:
        raise identity.unknown_point(work.mprn)
    day = context.today if work.day is None else work.day
    if sender is not None:  # ownership does not bind the operator
        check_shipper_on(held, sender, day)
        if any(a.action == "UPDTE" for a in work.assets) or work.type == "UPDTE":
            check_shipper_on(held, sender, max(day, context.today))
    if work.aborted:
        return held, ["the job was aborted, so the register is unchanged"]
    if day > context.today:
        raise identity.in_the_future(day, context.today)
    _check_assets_suit_type(work)
    point = copy(held)
    warnings = apply_work(point, work, context, sender=sender)
    if any(asset.kind == "bypass" for asset in work.assets):
        warnings.append("the register does not hold bypasses")
    for meter in point.meters:
        before = held.meters[meter.number - 1] if meter.number <= len(held.meters) else None
        if before and models.describes_alike(before, meter):
            continue
        if mismatch := models.mismatch(meter):
            raise RejectedError(Code.MODEL_MISMATCH, mismatch)
        if not models.rows_of(meter):
            model = f"{meter.manufacturer or '(no manufacturer)'} {meter.model or '(no model)'}"
            warnings.append(f"{model} is not a known meter model, so its factor is unchecked")
    return point, warnings


def apply_work(
    point: SupplyPoint, work: MeterWork, context: RuleContext, *, sender: str | None
) -> list[str]:
    """Changes the point as the work says, through the gate. Returns warnings."""
    with changing(point, context, sender=sender) as draft:
        warnings = correct(draft, work, context)
        if work.type != "UPDTE":
            day = context.today if work.day is None else work.day
            warnings += MeterExchange(draft, work, day, context).record()
    return warnings


def _check_assets_suit_type(work: MeterWork) -> None:
    physical = [(a.action, a.kind) for a in work.assets if a.action in ("INSTL", "REMVE")]
    expected, found = _ACTIONS[work.type], {action for action, _ in physical}
    if found != expected:
        raise RejectedError(
            Code.BAD_TRANSACTION,
            f"{work.type} needs {' and '.join(sorted(expected)) or 'no INSTL or REMVE'} assets, "
            f"and has {' and '.join(sorted(found)) or 'none'}",
        )
    named = [(asset.action, asset.kind) for asset in work.assets]
    for action, kind in named:
        if named.count((action, kind)) > 1:
            raise RejectedError(Code.BAD_TRANSACTION, f"more than one {kind} is marked {action}")
    if physical and work.day is None:
        raise RejectedError(Code.BAD_TRANSACTION, "there is no work date: send an APPNT or a READG")
