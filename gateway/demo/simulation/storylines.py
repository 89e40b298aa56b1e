"""The ten supply points that every simulation has. Each shows something, whatever the seed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from gateway.demo.simulation.messages import Message
from gateway.demo.simulation.population import (
    EVE,
    join_project,
    leave_project,
    new_site,
    read_daily,
)
from gateway.demo.simulation.reads import read_row, with_wrong_first_digit
from gateway.demo.simulation.scenario import (
    NETWORK,
    ONE_DAY,
    SHIPPER,
    SUPPLIER,
    Scenario,
    each_day,
)
from gateway.demo.simulation.sites import HYDROGEN, METRIC, TURBINE, Model, Site, Tenure
from gateway.demo.simulation.weather import BUSINESS

# After October's invoice, so that November's has to put it right.
FACTOR_CORRECTED = date(2026, 11, 9)
_FAULT_BEGAN, _FAULT_ENDED, _ADJUSTED = date(2026, 10, 5), date(2026, 10, 8), date(2026, 11, 16)
_AQ_CORRECTED, _NEW_BUSINESS_ACTIVITY = date(2026, 11, 23), 3
MUST_READ_CORRECTED, _MISREAD_BY = date(2026, 10, 21), 5
_LAST_READ_BEFORE_GAP, MUST_READ = date(2026, 6, 3), date(2026, 10, 8)
_MUST_READ_SENT = MUST_READ + ONE_DAY
_HELD_READ, _OVERRIDDEN = date(2026, 11, 12), date(2026, 11, 17)
_LAST_YEAR, _LAST_MONTH = date(2025, 9, 3), date(2026, 9, 12)


@dataclass(frozen=True, kw_only=True)
class Highlight:
    """Something worth looking up, and the day by which both homes know of it."""

    date: date
    mprn: int
    text: str


class Storylines:
    """The sites, and what is worth seeing of them in a run that is long enough."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.sites: list[Site] = []
        self.highlights: list[Highlight] = []
        self._class_1_plant()
        self._factory = self._class_2_factory()
        self._shop = self._class_3_shop()
        self._joiner()
        self._leaver()
        # Each of these is loaded into one of the homes with a factor of 1.
        self.wrong_at_centre = self._wrong_at_centre()
        self.wrong_in_mirror = self._wrong_in_mirror()
        self._gained()
        self._lost()
        self.unread = self._unread_house()

    def messages(self) -> Iterator[Message]:
        """What is sent besides the sites' ordinary reads. The sites must have burnt their gas."""
        last_day = self.scenario.last_day
        mistyped = with_wrong_first_digit(self.unread, last_day - ONE_DAY, _LAST_READ_BEFORE_GAP)
        yield Message(day=last_day, sender=SHIPPER, file_type="UMR", values=mistyped)
        if last_day >= _MUST_READ_SENT:
            row = read_row(self.unread, MUST_READ, _LAST_READ_BEFORE_GAP)
            row["reading"] = self.unread.index_on(MUST_READ) + _MISREAD_BY
            yield Message(day=_MUST_READ_SENT, sender=NETWORK, file_type="UMR", values=row)
        if last_day >= _OVERRIDDEN:
            row = read_row(self.wrong_in_mirror, _HELD_READ, _LAST_MONTH) | {"override": "Y"}
            yield Message(day=_OVERRIDDEN, sender=SHIPPER, file_type="UMR", values=row)
        if last_day >= _AQ_CORRECTED:
            row = {"mprn": self._shop.mprn, "aq": 70_000, "reason": _NEW_BUSINESS_ACTIVITY}
            yield Message(day=_AQ_CORRECTED, sender=SHIPPER, file_type="AQI", values=row)
        if last_day >= _ADJUSTED:
            yield self._adjustment()

    def _adjustment(self) -> Message:
        """The shipper says that the factory's meter ran a tenth too fast for three days."""
        factory = self._factory
        metered = factory.index_on(_FAULT_ENDED) - factory.index_on(_FAULT_BEGAN)
        return Message(
            day=_ADJUSTED,
            sender=SHIPPER,
            file_type="CAJ",
            record_type="GW7",
            values={
                "METER_POINT_REFERENCE": factory.mprn,
                "ADJUSTMENT_REASON": "FAULT",
                "START_READ_DATE": _FAULT_BEGAN,
                "END_READ_DATE": _FAULT_ENDED,
                "CORRECTED_VOLUME": round(metered / 1.1),
            },
        )

    def _add(
        self,
        *,
        aq: int,
        opened: date,
        shipper: str = SHIPPER,
        supplier: str = SHIPPER,
        model: Model = METRIC,
    ) -> Site:
        site = new_site(
            len(self.sites), aq=aq, opened=opened, shipper=shipper, supplier=supplier, model=model
        )
        site.is_reliable = True
        self.sites.append(site)
        return site

    def _note(self, site: Site, day: date, text: str) -> None:
        if day <= self.scenario.last_day:
            self.highlights.append(Highlight(date=day, mprn=site.mprn, text=text))

    def _member(self, shipper: str, *, opened: date) -> Site:
        """A house that was on hydrogen before the simulation knew of it."""
        site = self._add(
            aq=12_000, opened=opened, shipper=shipper, supplier=shipper, model=HYDROGEN
        )
        site.joins_project = opened
        return site

    def _class_1_plant(self) -> None:
        site = self._add(aq=3_000_000, opened=EVE, model=TURBINE)
        read_daily(site, 1)
        site.unread = {date(2026, 10, 12), date(2026, 10, 13)}
        self._note(site, date(2026, 10, 14), "A Class 1 plant misses two reads: both are estimated")

    def _class_2_factory(self) -> Site:
        site = self._add(aq=900_000, opened=EVE, model=TURBINE)
        read_daily(site, 2)
        site.peak_kwh = {date(2026, 10, 27): 4_800}
        self._note(site, date(2026, 10, 28), "A Class 2 factory passes its capacity: a ratchet")
        self._note(site, _ADJUSTED, "Three of the factory's invoiced days are adjusted")
        return site

    def _class_3_shop(self) -> Site:
        site = self._add(aq=60_000, opened=_LAST_YEAR)
        site.supply_class, site.read_frequency, site.profile = 3, "weekly", BUSINESS
        site.has_derived_reads = True  # and it never sends the check read that these need
        self._note(site, date(2026, 10, 3), "A Class 3 shop is told that its check read is overdue")
        return site

    def _joiner(self) -> None:
        site = self._add(aq=13_000, opened=_LAST_YEAR.replace(day=18), supplier=SUPPLIER)
        join_project(site, date(2026, 10, 1))
        self._note(site, date(2026, 10, 2), "A house joins H100: its new meter's factor is 0.294")

    def _leaver(self) -> None:
        site = self._add(aq=15_000, opened=_LAST_YEAR.replace(day=8))
        join_project(site, date(2026, 3, 25))
        leave_project(site, date(2026, 11, 19))
        self._note(site, date(2026, 11, 20), "A house leaves H100, and its meter is changed back")

    def _wrong_at_centre(self) -> Site:
        site = self._member(SHIPPER, opened=_LAST_MONTH)
        site.share_of_aq = 0.6  # so that even three times its gas passes the tolerance
        self._note(
            site,
            FACTOR_CORRECTED,
            "The centre had a hydrogen meter's factor as 1: the shipper corrects it",
        )
        return site

    def _wrong_in_mirror(self) -> Site:
        site = self._member(SHIPPER, opened=_LAST_MONTH)
        site.share_of_aq = 1.3  # so that three times its gas fails the tolerance, in any weather
        self._note(
            site,
            _OVERRIDDEN,
            "ABC has a hydrogen meter's factor as 1, and overrides a held read: it is rejected",
        )
        return site

    def _gained(self) -> None:
        site = self._member("DEF", opened=_LAST_YEAR.replace(day=22))
        site.tenures.append(Tenure(shipper=SHIPPER, supplier=SUPPLIER, since=date(2026, 10, 15)))
        self._note(site, date(2026, 10, 16), "ABC gains a hydrogen house from DEF, with its factor")

    def _lost(self) -> None:
        site = self._add(aq=11_000, opened=_LAST_YEAR.replace(day=6))
        site.joins_project = date(2026, 10, 12)  # its meter is never changed, so it is reported
        site.tenures.append(
            Tenure(shipper="GHI", supplier="GHI", since=date(2026, 10, 20), has_transfer_read=False)
        )
        self._note(site, date(2026, 11, 10), "A house lost to GHI has its transfer read estimated")

    def _unread_house(self) -> Site:
        site, last_day = self._add(aq=14_000, opened=_LAST_YEAR), self.scenario.last_day
        site.unread = set(each_day(_LAST_READ_BEFORE_GAP + ONE_DAY, MUST_READ))
        # A true read near the last day's mistyped one would take that off the work list.
        site.unread |= set(each_day(last_day - 10 * ONE_DAY, last_day))
        self._note(site, _MUST_READ_SENT, "The network reads a meter unread for four months")
        self._note(site, MUST_READ_CORRECTED, "That read was wrong: the centre's operator mends it")
        return site
