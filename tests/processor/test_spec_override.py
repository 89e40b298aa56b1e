"""A spec in the home changes a layout, with no change to the code."""

from decimal import Decimal

from tests.support.files import MPRN, name, point, table, u01, umr
from tests.support.home import Home
from tests.support.responses import ACCEPTED, rows, totals, verdicts

# U01 backwards, so that no field keeps its place.
REVERSED_U01 = """
[records.U01]
title = "Meter read"
evidence = "provisional"
fields = [
  { name = "CORRECTOR_READ_VERIFIED", type = "text", length = 1, optional = true },
  { name = "CORRECTOR_USABLE_IND", type = "text", length = 1, optional = true },
  { name = "CORRECTOR_ROUND_THE_CLOCK_COUNT", type = "text", length = 2, optional = true },
  { name = "CORRECTOR_CORRECTED_READING", type = "text", length = 12, optional = true },
  { name = "CORRECTOR_UNCORRECTED_READING", type = "text", length = 12, optional = true },
  { name = "CORRECTOR_SERIAL_NUMBER", type = "text", length = 14, optional = true },
  { name = "METER_READ_VERIFIED", type = "text", length = 1, optional = true },
  { name = "METER_ROUND_THE_CLOCK_COUNT", type = "text", length = 2, optional = true },
  { name = "METER_READING", type = "text", length = 12 },
  { name = "METER_SERIAL_NUMBER", type = "text", length = 14 },
  { name = "METER_READING_REASON", type = "text", length = 1 },
  { name = "METER_READING_SOURCE", type = "text", length = 1 },
  { name = "ACTUAL_READ_DATE", type = "date" },
  { name = "METER_POINT_REFERENCE", type = "number", length = 10 },
]
"""


def backwards(record: str) -> str:
    record_type, *fields = record.split(",")
    return ",".join([record_type, *reversed(fields)])


def test_reordered_fields_are_read_by_name(home: Home) -> None:
    home.write("filespecs/ours.toml", REVERSED_U01)
    home.load("supply-points", table(point(reading="99900")))
    unflagged = u01("2026-01-31", "00800", clock=1)
    flagged = u01("2026-01-31", "00800", clock=1, flag=True)

    answer = home.send(name("UMR"), umr(backwards(unflagged), backwards(flagged), flagged))

    assert verdicts(answer)[:2] == ["MRE01029", ACCEPTED]
    assert totals(answer) == (3, 1, 2)
    assert {row[0] for row in rows(answer)[5:-1]} == {"E01"}  # the shipped order no longer parses
    # The answer's records are not overridden, so they keep the shipped order.
    assert rows(answer)[2][:8] == ["U02", str(MPRN), "20260131", "M", "N", "G4A001", "00800", "1"]
    # 800 − 99900 + 100000 = 900 m³; × 1.02264 × 39.5 ÷ 3.6
    assert home.reads(MPRN)[-1] == ("2026-01-31", "00800", Decimal(900), Decimal("10098.570"))
