"""Chooses the next fact."""

from tests.history.model import operator, partners

# Each maker, and how often it is chosen. These can be given in another order.
STATEMENTS = {
    partners.reads: 10,
    partners.check_read: 2,
    partners.replacement: 3,
    partners.run_of_replacements: 3,
    partners.transfer_read: 8,
    partners.agreed_read: 4,
    partners.exchange: 3,
    partners.factor_update: 2,
    partners.reading_update: 3,
    partners.adjustment: 3,
    partners.transfer: 3,
    partners.class_change: 2,
    partners.aq_correction: 1,
    partners.withdrawal: 2,
    operator.late_cvs: 2,
}
# These speak of the register as it stands, so they cannot.
CORRECTIONS = {
    operator.true_read: 2,
    operator.withdrawn_read: 1,
    operator.late_exchange: 1,
    operator.redated_work: 1,
    operator.undone_work: 1,
    operator.withdrawn_adjustment: 1,
    operator.withdrawn_transfer: 1,
}


def some_fact(centre, mprns, chance, makers=STATEMENTS | CORRECTIONS):
    """A fact about one of these points."""
    while True:
        (make,) = chance.choices(list(makers), list(makers.values()))
        if fact := make(centre, centre.points[chance.choice(mprns)], chance):
            return fact
