"""Runs `gateway charges duos` on a file's content, and reads its result."""

from decimal import Decimal

LV = "--llfc", "N16", "--mic", 100
JUNE = "2026-06-01", "2026-06-30"


def billed(home, content, first, last, *options, status=0):
    words = (
        "charges",
        "duos",
        home.write("data.txt", content),
        "--from",
        first,
        "--to",
        last,
        *options,
    )
    if status:
        return home.cli(*words, status=status).err
    found = home.json(*words)
    assert sum(Decimal(x["amount_gbp"]) for x in found["lines"]) == Decimal(found["total_gbp"])
    return found


def quantities(found):
    return {line["name"]: Decimal(line["quantity"]) for line in found["lines"]}


def use(t):
    return Decimal(t.day * 100 + t.hour * 2 + t.minute // 30 + 1) / 1000
