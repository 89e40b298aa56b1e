"""Network charges: their reference data, and the lines of a quotation or an invoice."""

from typing import Literal, NamedTuple

from gateway.models.clock import Day

RATE_PLACES = 12  # pence
QUANTITY_PLACES = 3

Reason = Literal["constraint", "test", "emergency", "commercial"]


class GasRate(NamedTuple):
    """One item of a network's published rates, in force from `day` up to `until`."""

    network: str  # the distribution network's code, such as SC or EE
    day: Day
    item: str  # such as capacity.small
    until: Day
    value: int  # RATE_PLACES
    file_id: int
    line: int


class ExitZone(NamedTuple):
    """The LDZ and network that an exit zone belongs to."""

    zone: str
    day: Day  # always 0: the published table has no dates
    ldz: str
    network: str
    file_id: int
    line: int


class PostcodeZone(NamedTuple):
    """The exit zone of a postcode, or of those that start so and have no longer entry."""

    postcode: str  # such as B31, B31 2, B31 2A or B31 2AB
    day: Day  # always 0: the published table has no dates
    zone: str  # blank if the table gives it no zone, or two
    file_id: int
    line: int


class Arrangement(NamedTuple):
    """How a supply point's charges differ from the standard ones. Nought is "does not apply"."""

    interruptible: int = 0
    firm_kwh: int = 0  # an interruptible point's firm allowance, a day
    optional_metres: int = 0  # to the NTS, where the optional LDZ charge is chosen
    connected_points: int = 0  # the supply points in a connected system
    completed_aq: int = 0
    completed_soq: int = 0
    shared: str = ""  # who allocates a shared meter point's gas: agent or transporter
    telemetered: int = 0


class ChargingTerms(NamedTuple):
    """An arrangement, from a day until the point's next one."""

    mprn: int
    day: Day
    interruptible: int
    firm_kwh: int
    optional_metres: int
    connected_points: int
    completed_aq: int
    completed_soq: int
    shared: str
    telemetered: int
    file_id: int
    line: int

    @property
    def arrangement(self) -> Arrangement:
        """The terms alone, without the point, the day or the origin."""
        return Arrangement(
            interruptible=self.interruptible,
            firm_kwh=self.firm_kwh,
            optional_metres=self.optional_metres,
            connected_points=self.connected_points,
            completed_aq=self.completed_aq,
            completed_soq=self.completed_soq,
            shared=self.shared,
            telemetered=self.telemetered,
        )


class Interruption(NamedTuple):
    """A day on which a point was nominated for interruption. Nought is "does not apply"."""

    mprn: int
    day: Day
    reason: Reason
    failed: int
    tranche_kwh: int  # what was asked of a partial site
    nominated_kwh: int  # a sharing shipper's interruptible nomination
    all_nominated_kwh: int  # and that of all the sharers
    substitution: str  # names the points for which the shipper offered others together
    failed_kwh: int  # what those others failed to give up
    file_id: int
    line: int


class Charge(NamedTuple):
    """A kind of network charge, as an invoice names it."""

    code: str
    name: str
    unit: str


class Line(NamedTuple):
    """One charge for one supply point, from `first` to `last`."""

    shipper: str
    network: str
    charge: str  # a key of rules.charges.pricing.CHARGES
    first: Day
    last: Day
    quantity: int  # QUANTITY_PLACES
    rate: int  # RATE_PLACES
