"""Applies what the centre says of a point's terms of supply: gains, losses, AQs and elections."""

from dataclasses import replace

from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import (
    FREQUENCIES,
    UNKNOWN_PARTY,
    Amendment,
    Ratchet,
    Registration,
    Site,
    SupplyPoint,
    Transfer,
)
from gateway.rules.context import RuleContext
from gateway.rules.registration.terms import amend, cancel, category, rebuild_registrations
from gateway.shipper.mirror.facts import (
    ChangeCancelled,
    Gain,
    NotYetError,
    PointDetails,
    Ratcheted,
    RestatedTransfer,
    Terms,
    TermsChanged,
)


class TermsEditor:
    """Changes a point's terms on behalf of one record, which `rule_context` and `line` name."""

    def __init__(self, *, shipper: str, rule_context: RuleContext, line: int) -> None:
        self.shipper = shipper
        self._rule_context = rule_context
        self._line = line

    def new_point(
        self, mprn: int, details: PointDetails, *, shipper: str, start: Day
    ) -> SupplyPoint:
        """A point with no meter yet."""
        terms, file_id = details.terms, self._rule_context.file_id
        if terms.supply_class is None or terms.aq is None or terms.read_frequency is None:
            raise NotYetError("it lacks the class, read frequency or AQ that a new point needs")
        site = Site(
            mprn=mprn,
            ldz=details.ldz,
            network=None,
            exit_zone=details.exit_zone,
            derived_reads=0,
            igt=None,
            domestic=None,
            prepayment=None,
            file_id=file_id,
            line=self._line,
        )
        registration = Registration(
            mprn=mprn,
            start=start,
            until=FOREVER,
            shipper=shipper,
            supplier=terms.supplier if shipper == self.shipper else None,
            supply_class=terms.supply_class,
            read_frequency=terms.read_frequency,
            dmsp=terms.dmsp,
            aq=terms.aq,
            soq=terms.soq,
            euc=terms.euc,
            category=category(terms.supply_class, terms.aq, self._rule_context.parameters),
            confirmation=None,
            confirmed_from=start,
            file_id=file_id,
            line=self._line,
        )
        return SupplyPoint(
            site=site, registrations=(registration,), meters=(), converters=(), reads=()
        )

    def gain(self, point: SupplyPoint | None, mprn: int, gain: Gain) -> SupplyPoint:
        """Transfers the point to this shipper, creating it first if the mirror lacks it."""
        if point is None:
            start = min(self._rule_context.today, gain.day - 1)
            point = self.new_point(mprn, gain.before, shipper=UNKNOWN_PARTY, start=start)
        self.transfer(point, gain.day, self.shipper, gain.terms, gain.confirmation)
        if not gain.was_withdrawn:
            self._note_transfer(point, gain.day)
        return point

    def lose(self, point: SupplyPoint, day: Day) -> None:
        """Transfers the point to an unknown shipper from `day`."""
        if point.terms_on(day).shipper == self.shipper:
            self.transfer(point, day, UNKNOWN_PARTY, Terms(supplier=UNKNOWN_PARTY))
        self._note_transfer(point, day)

    def transfer(
        self,
        point: SupplyPoint,
        day: Day,
        shipper: str,
        terms: Terms,
        confirmation: int | None = None,
    ) -> None:
        """Changes the shipper from `day`, replacing any earlier notice of the same transfer."""
        change = self._amendment(point, day, terms)._replace(
            kind="transfer", asked_by=shipper, shipper=shipper, reference=confirmation
        )
        # A TRF repeats the confirmation's answer, which alone names the DM service provider.
        for earlier in point.amendments:
            if (earlier.kind, earlier.day, earlier.shipper) == ("transfer", day, shipper):
                change = change._replace(
                    dmsp=change.dmsp or earlier.dmsp, reference=confirmation or earlier.reference
                )
                point.supersede("amendments", earlier, None)
        self._amend(point, change)

    def change(self, point: SupplyPoint, changed: TermsChanged) -> None:
        """Applies a change of supplier, class, read frequency, capacity or AQ."""
        terms = changed.terms
        if changed.change == "aq":
            self._revise_later_gains(point, changed)
        elif changed.change == "class" and terms.soq == point.terms_on(changed.day).soq:
            terms = replace(terms, soq=None)  # it was only repeated, so a new AQ may still move it
        asked_by = None if changed.change == "aq" else self.shipper
        change = self._amendment(point, changed.day, terms)
        self._amend(
            point,
            change._replace(kind=changed.change, asked_by=asked_by, reference=changed.confirmation),
        )

    def reclassify(self, point: SupplyPoint, day: Day, supply_class: int) -> None:
        """A change of class alone. A read frequency that the class lacks becomes its slowest."""
        allowed, held = FREQUENCIES[supply_class], point.terms_on(day).read_frequency
        frequency = held if held in allowed else allowed[-1]
        terms = Terms(supply_class=supply_class, read_frequency=frequency)
        self.change(point, TermsChanged(change="class", day=day, terms=terms))

    def cancel(self, point: SupplyPoint, cancelled: ChangeCancelled) -> None:
        """Undoes a confirmation or an election. Raises NotYetError if the mirror lacks it."""
        own = [held for held in point.amendments if held.asked_by == self.shipper]
        if cancelled.confirmation is not None:
            gone = [held for held in own if held.reference == cancelled.confirmation]
        else:
            gone = [a for a in own if (a.kind, a.day) == (cancelled.change, cancelled.day)]
        if not gone:
            raise NotYetError(
                f"the change from {as_date(cancelled.day)} that it cancels is not held"
            )
        if gone[0].kind == "transfer":
            day = gone[0].day
            gone = [held for held in own if held.day >= day]  # our elections depended on it
            point.transfers = tuple(held for held in point.transfers if held.day != day)
        for held in gone:
            cancel(point, held, self._rule_context.parameters)

    def restate_transfer(self, point: SupplyPoint, restated: RestatedTransfer) -> None:
        """Undoes a gain or a loss, or else takes the date of its read."""
        day = restated.day
        if not restated.is_undone:
            if not restated.is_gain:
                self.lose(point, day)
            elif point.terms_on(day).shipper != self.shipper:
                raise NotYetError(f"the mirror lacks the gain of {as_date(day)}")
            for held in point.transfers:
                if held.day == day:
                    point.update("transfers", held, held._replace(read_day=restated.read_day))
            return
        point.transfers = tuple(held for held in point.transfers if held.day != day)
        for change in point.amendments:
            if change.kind in ("transfer", "withdrawal") and change.day == day:
                cancel(point, change, self._rule_context.parameters)
        if restated.is_gain and day <= point.registrations[0].start:  # it was loaded as ours
            self.transfer(point, day, UNKNOWN_PARTY, Terms(supplier=UNKNOWN_PARTY))

    def ratchet(self, point: SupplyPoint, notice: Ratcheted) -> None:
        """Records a ratchet and raises the SOQ, replacing any earlier notice for that day."""
        point.ratchets = tuple(held for held in point.ratchets if held.day != notice.day)
        point.amendments = tuple(
            held
            for held in point.amendments
            if (held.kind, held.day) != ("ratchet", notice.effective)
        )
        if notice.new_soq == notice.old_soq and not notice.levied:  # the ratchet is undone
            rebuild_registrations(point, self._rule_context.parameters)
            return
        ratchet = Ratchet(
            mprn=point.site.mprn,
            day=notice.day,
            shipper=self.shipper,
            old_soq=notice.old_soq,
            new_soq=notice.new_soq,
            levied=int(notice.levied),
            file_id=self._rule_context.file_id,
            line=self._line,
        )
        point.add("ratchets", ratchet)
        change = self._amendment(point, notice.effective, Terms(soq=notice.new_soq))
        self._amend(point, change._replace(kind="ratchet"))

    def _revise_later_gains(self, point: SupplyPoint, revised: TermsChanged) -> None:
        """Clears the AQ from gains dated after a revision, so that they do not undo it."""
        for held in point.amendments:
            if held.kind == "transfer" and held.day > revised.day and held.aq is not None:
                estimated = (held.supply_class or 0) > 2
                new = held._replace(aq=None, euc=None, soq=None if estimated else held.soq)
                point.update("amendments", held, new)

    def _note_transfer(self, point: SupplyPoint, day: Day) -> None:
        if day > point.registrations[0].start and all(t.day != day for t in point.transfers):
            transfer = Transfer(
                mprn=point.site.mprn,
                day=day,
                notified=0,
                read_day=None,
                file_id=self._rule_context.file_id,
                line=self._line,
            )
            point.add("transfers", transfer)

    def _amendment(self, point: SupplyPoint, day: Day, terms: Terms) -> Amendment:
        return Amendment(
            mprn=point.site.mprn,
            day=day,
            number=0,
            kind="aq",
            asked_by=None,
            reference=None,
            received=self._rule_context.today,
            file_id=self._rule_context.file_id,
            line=self._line,
            supplier=terms.supplier,
            supply_class=terms.supply_class,
            read_frequency=terms.read_frequency,
            dmsp=terms.dmsp,
            aq=terms.aq,
            soq=terms.soq,
            euc=terms.euc,
        )

    def _amend(self, point: SupplyPoint, change: Amendment) -> None:
        parameters, first = self._rule_context.parameters, point.registrations[0]
        if change.day > first.start:
            amend(point, change, parameters)
            return
        # It held before the mirror's history opens, so it belongs to the opening terms.
        names = ("shipper", *vars(Terms()))
        given = {name: value for name in names if (value := getattr(change, name)) is not None}
        opening = first._replace(**given, file_id=change.file_id, line=change.line)
        opening = opening._replace(category=category(opening.supply_class, opening.aq, parameters))
        point.update("registrations", first, opening)
        rebuild_registrations(point, parameters)
