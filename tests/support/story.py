"""One supply point's story, played at a centre and followed in ABC's mirror.

The CV is 36 and the conversion factor 1, so a cubic metre is 10 kWh. The AQ is 10 m³ a day.
"""

from collections import Counter

from tests.support import files as f
from tests.support.market import take_outbox


class Story:
    """One supply point. ABC has a mirror, and the other parties only send files."""

    def __init__(self, market, **columns):
        self.market, self.generations, self.now = market, Counter(), "2026-02-01T12:00:00"
        for home in (market.centre, market.shipper):
            home.load("calorific-values", f.calorific_values("2026-01-01", "2026-04-30", 36))
        market.load(f.point(**{"conversion_factor": "1"} | columns))

    def send(self, on, sender, file_type, *records, deliver=True):
        """Returns what the centre sent ABC, by file type."""
        self.now = f"{on}T12:00:00"
        self.generations[sender, file_type] += 1
        generation = self.generations[sender, file_type]
        build = f.rgma if file_type in ("JOB", "UPD") else f.uklink
        text = build(file_type, *records, generation=generation, sender=sender, created=on)
        if sender == "ABC":
            self.market.send(file_type, text, now=self.now)
        else:
            self.market.centre.drop(sender, f.name(file_type, generation, sender), text)
        self.market.up(self.now)
        return self.deliver() if deliver else take_outbox(self.market.centre, "ABC")

    def run(self, on, *command):
        self.now = f"{on}T12:00:00"
        self.market.centre.cli(*command, now=self.now)
        return self.deliver()

    def deliver(self):
        return {name[-3:]: text.decode() for name, text in self.market.down(self.now).items()}

    def mirrored(self, first="2026-01-01", last="2026-12-31"):
        """The mirror's reads and kWh on those days, once they are found to be the centre's."""
        ours, theirs = (
            home.query(
                "select day, position, serial, reading, round_the_clock, type, role, converter, "
                "corrected, adjusted, energy from reads join meters on number = meter "
                f"where day between {f.day(first).toordinal()} and {f.day(last).toordinal()} "
                "order by day, position"
            )
            for home in (self.market.shipper, self.market.centre)
        )
        assert ours == theirs
        assert self.market.differences() == []
        assert (
            self.market.shipper.query("select * from centre_records where state != 'applied'") == []
        )
        return [(row[3], row[-1] and row[-1] / 1000) for row in ours]


def exchange(on, last_reading):
    removal = f.meter("REMVE", f.SERIAL, f.readg(on, last_reading))
    return f.transaction("EXCHG", removal, f.meter("INSTL", "NEW1", f.readg(on, "00000")))
