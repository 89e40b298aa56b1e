"""The two things that happen to a centre, each followed by the checks of every invariant."""

import shutil
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

from gateway.models.register import HISTORIES, UNUSABLE
from tests.history.model import invariants
from tests.history.model.centre import LAST_DAY
from tests.history.model.notices import assert_last_notices_are_true


def give(centre, fact):
    """Returns the verdict on each of the fact's records."""
    before = centre.points
    verdicts = centre.give(fact)
    invariants.assert_accepted_reads_are_held(centre, fact, verdicts)
    _check(centre, before, sender=fact.sender, has_new_cvs=fact.kind == "late CVs")
    return verdicts


def pass_days(centre, days):
    """`allocate` reaches back five days, so that is the most that may pass at once."""
    if centre.today + timedelta(days) > LAST_DAY:
        return
    for name in centre.jobs_after(days):
        before = centre.points
        centre.job(name)
        _check(centre, before)
        if name == "gas-invoice" and len(centre.invoiced_on) > 1:
            scratch = centre.home.path.with_name("scratch")
            invariants.assert_invoices_add_up_to_one_from_scratch(centre, scratch)
            shutil.rmtree(scratch)
            centre.accepted["invoice from scratch"] += 1


def pass_to_next_invoice(centre):
    """Or to the second, since the first has nothing to correct."""
    wanted = max(len(centre.invoiced_on) + 1, 2)
    while len(centre.invoiced_on) < wanted and centre.today + timedelta(5) <= LAST_DAY:
        pass_days(centre, 5)


@contextmanager
def telling_the_story(centre):
    try:
        yield
    except Exception as error:
        error.add_note("\n".join([f"The story of {centre.home.path}:", *centre.story]))
        raise


def derived_counts(centre):
    """How many of each notice went, and how many periods of each hard kind there are."""
    counts = Counter(record.type for _, record in centre.notices)
    for point in centre.points.values():
        for read in point.reads:
            counts["transfer estimate"] += read.is_own_estimate and read.role == "opening"
            counts["rollover"] += read.round_the_clock != 0
            counts["unusable converter"] += read.converter == UNUSABLE
            counts["converter's share"] += not read.converter and bool(read.corrected_advance)
    return counts


def _check(centre, before, *, sender=None, has_new_cvs=False):
    """A point is checked again only if it has changed, or the CVs have."""
    changed = [
        mprn
        for mprn, point in centre.points.items()
        if has_new_cvs or any(getattr(point, h) != getattr(before[mprn], h) for h in HISTORIES)
    ]
    if changed:
        invariants.assert_derived_values_follow_from_facts(centre, changed)
    assert_last_notices_are_true(centre)
    for mprn in changed:
        old, new = before[mprn], centre.points[mprn]
        if not has_new_cvs:  # a CV is never refused
            invariants.assert_changed_spans_are_within_breaker(old, new, centre.day)
        if sender:
            invariants.assert_only_own_days_changed(old, new, sender, centre.day)
