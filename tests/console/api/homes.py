"""What the API's tests share: a token, a sheet, and homes that have done some business."""

from tests.support.files import MPRN, nth_mprn, point, table

VARIABLE, TOKEN = "GATEWAY_API_TOKEN", "s3cret=token/of+the-tests"
OTHERS = [nth_mprn(n) for n in (1, 2, 3)]
# One read that would be accepted, and one that is below the last.
READS = table(
    {"mprn": MPRN, "date": "2026-01-31", "reading": "01270"},
    {"mprn": OTHERS[0], "date": "2026-01-31", "reading": "00900"},
)


def trade(market):
    """Leaves accepted, rejected and held reads, and differences, at both ends."""
    points = [point(mprn, read_frequency="monthly") for mprn in (MPRN, *OTHERS)]
    market.centre.load("supply-points", table(*points))
    ours = [each | {"aq": 30000} if each["mprn"] in OTHERS[1:] else each for each in points]
    market.shipper.load("supply-points", table(*ours))
    good, low = ({"date": "2026-01-20", "reading": reading} for reading in ("01170", "00900"))
    rows = [{"mprn": MPRN} | good, *({"mprn": mprn} | low for mprn in OTHERS)]
    market.send("UMR", table(*rows[:3]), "--all", status=None)
    market.send("UMR", table(rows[3]), status=1)
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.exchange()
