"""A shipper's unbroken time at a supply point, and the part of the history that it may see."""

from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from gateway.models.clock import FOREVER, Day
from gateway.models.register import CheckRead, Device, Read, SupplyPoint, Transfer
from gateway.rules.history.ownership import transfer_read_by


@dataclass(frozen=True, kw_only=True)
class Tenure:
    """The shipper holds the point from `start` up to, but not including, `until`."""

    point: SupplyPoint
    shipper: str
    start: Day
    until: Day
    gain: Transfer | None
    loss: Transfer | None
    opening: Read | None  # the transfer read of the gain
    closing: Read | None  # and of the loss

    @property
    def first(self) -> Day:
        """The first day that the shipper may see. A transfer read may be before the transfer."""
        if self.gain is None:
            is_first = self.start == self.point.registrations[0].start
            opened = (meter.installed for meter in self.point.meters[:1] if is_first)
            return min([self.start, *opened])
        return min(self.start, self.gain.read_day or self.start)

    @property
    def last(self) -> Day:
        """The last day that the shipper may see, or FOREVER."""
        if self.until == FOREVER:
            return FOREVER
        return max(self.until - 1, (self.loss and self.loss.read_day) or self.start)

    @property
    def is_announced(self) -> bool:
        """Whether the shipper knows the meter. If not, its MRI will say how things stand."""
        return self.gain is None or is_announced(self.gain)

    def overlaps(self, other: "Tenure") -> bool:
        return self.shipper == other.shipper and max(self.start, other.start) < min(
            self.until, other.until
        )

    def sees(self, read: Read) -> bool:
        """Whether the read is of the shipper's own days, or opens or closes them."""
        if read.day < self.start and self.opening:
            return read.key >= self.opening.key
        if read.day >= self.until and self.closing:
            return read.key <= self.closing.key
        return self.first <= read.day <= self.last

    def owns_period(self, read: Read) -> bool:
        """Whether the energy of the period that the read closes is the shipper's."""
        if read.since is None or (self.closing and read.key > self.closing.key):
            return False
        if self.opening:
            return read.key > self.opening.key
        return self.gain is None or read.since >= self.start

    def as_seen(self, read: Read) -> Read:
        """The read, without the figures of a period that is another shipper's."""
        if self.owns_period(read):
            return read
        return read._replace(advance=None, corrected_advance=None, adjusted=None, energy=None)

    def reads(self) -> list[Read]:
        return [self.as_seen(read) for read in self.point.reads if self.sees(read)]

    def check_reads(self) -> list[CheckRead]:
        return [check for check in self.point.check_reads if self.start <= check.day < self.until]

    def devices(self, history: str) -> list[Device]:
        """The "meters" or "converters" of the shipper's days, without what happened afterwards."""
        held: tuple[Device, ...] = getattr(self.point, history)
        return [
            device._replace(removed=FOREVER) if device.removed > self.last else device
            for device in held
            if device.installed <= self.last and device.removed >= self.first
        ]


def is_announced(transfer: Transfer) -> bool:
    """Whether both shippers have heard of the transfer, by a TRF or by its read."""
    return bool(transfer.notified) or transfer.read_day is not None


def tenures(point: SupplyPoint) -> list[Tenure]:
    """Each shipper's time at the point, in order."""
    transfers = {transfer.day: transfer for transfer in point.transfers}
    found = []
    for shipper, group in groupby(point.registrations, attrgetter("shipper")):
        terms = list(group)
        start, until = terms[0].start, terms[-1].until
        gain, loss = transfers.get(start), transfers.get(until)
        tenure = Tenure(
            point=point,
            shipper=shipper,
            start=start,
            until=until,
            gain=gain,
            loss=loss,
            opening=_transfer_read(point, gain),
            closing=_transfer_read(point, loss),
        )
        found += [tenure] if shipper else []
    return found


def _transfer_read(point: SupplyPoint, transfer: Transfer | None) -> Read | None:
    of_day = (read for read in point.reads if transfer and read.day == transfer.read_day)
    return next((read for read in of_day if transfer_read_by(point, read)), None)
