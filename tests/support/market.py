"""A centre and a shipper, each a home of its own, and the carrying of files between them."""

from dataclasses import dataclass
from pathlib import Path

from tests.support.files import table
from tests.support.home import NOW, Home, configured_home

SHIPPER_CONFIG = """\
[gateway]
role = "shipper"
short_code = "ABC"
organisation_id = 101
settle_seconds = 0

[partners.CDS]
role = "central"
organisation_id = 1

[partners.SUP]
role = "supplier"
organisation_id = 401

[partners.SUQ]
role = "supplier"
organisation_id = 402

[partners.MAM]
role = "mam"
organisation_id = 501
"""
SAME_PROFILE = '[parameters]\nprofile = "nexus-2015"'


def make_shipper(path: Path, url: str | None = None) -> Home:
    """ABC's home, with the centre CDS, suppliers SUP and SUQ, and the asset manager MAM."""
    return configured_home(path, SHIPPER_CONFIG, url)


def take_outbox(home: Home, partner: str) -> dict[str, bytes]:
    """Empties a partner's outbox, as that partner would."""
    taken = {}
    for path in sorted((home.path / "spool/partners" / partner / "outbox").iterdir()):
        taken[path.name] = path.read_bytes()
        path.unlink()
    return taken


@dataclass(frozen=True)
class Market:
    centre: Home
    shipper: Home

    def load(self, *points, now: str = NOW) -> None:
        """Every point at the centre, and ABC's own in its mirror."""
        self.centre.load("supply-points", table(*points), now=now)
        if own := [point for point in points if point["shipper"] == "ABC"]:
            self.shipper.load("supply-points", table(*own), now=now)

    def up(self, now: str = NOW) -> None:
        """The centre takes all that the shipper has published."""
        for name, content in take_outbox(self.shipper, "CDS").items():
            self.centre.drop("ABC", name, content)
        self.centre.run(now=now)

    def down(self, now: str = NOW) -> dict[str, bytes]:
        """The shipper takes all that the centre has published. Returns those files."""
        files = take_outbox(self.centre, "ABC")
        for name, content in files.items():
            self.shipper.drop("CDS", name, content)
        self.shipper.run(now=now)
        return files

    def exchange(self, now: str = NOW) -> dict[str, bytes]:
        self.up(now)
        return self.down(now)

    def send(
        self, file_type: str, text: str, *options: str, now: str = NOW, status: int | None = 0
    ):
        """Sends a ready file, or a sheet if the text is CSV."""
        if text.startswith('"'):
            args = [self.shipper.write(f"ready.{file_type}", text)]
        else:
            args = [file_type, self.shipper.write("sheet.csv", text)]
        return self.shipper.json("send", *args, *options, now=now, status=status)

    def submissions(self, *options: str) -> list[dict]:
        return self.shipper.json("submissions", *options)["submissions"]

    def states(self, *options: str) -> list[tuple[str, str | None]]:
        return [(row["state"], row["code"]) for row in self.submissions(*options)]

    def differences(self) -> list[tuple]:
        found = self.shipper.json("differences")["differences"]
        return [(row["mprn"], row["item"], row["ours"], row["theirs"]) for row in found]
