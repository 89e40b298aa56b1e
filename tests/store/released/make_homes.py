"""Makes e543422.tar.xz: homes and backups written by the released commit's own code.

Run it in a copy of that commit, with PostgreSQL's server programs installed:

    script=$PWD/tests/store/released/make_homes.py
    old=$(mktemp -d) && git archive e543422 | tar -x -C "$old" && cd "$old"
    PYTHONPATH=. python "$script"

The same story is played on each store. The archive holds, under sqlite/ and postgresql/:

    home/        the home as the story left it, with one file waiting in an inbox
    backup/      what `gateway backup` made of it
    shown.json   what `enquire`, `status` and `charges invoices` printed
    store.sql    for PostgreSQL only, pg_dump's text of the database

The archive is a record of what users hold. Do not remake it to get a test to pass.
"""

import json
import subprocess
import tarfile
import tempfile
from pathlib import Path

from gateway.store.database import REVISION
from tests.support import electricity, postgres
from tests.support import files as f
from tests.support.calculator import as_csv, load_calculator, unit_rates
from tests.support.home import make_home

NOW = "2026-05-12T16:00"
HOUSE, HYDROGEN, DAILY, SWITCHED, UNREAD = POINTS = [f.nth_mprn(n) for n in range(1, 6)]


def load_reference_data(home):
    load_calculator(home)
    home.load("gas-tariffs", as_csv(unit_rates(capacity=0.4)))
    days = "2026-03-01", "2026-05-31"
    home.load("demand-factors", f.table(*f.each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    home.load("weather", f.table(*f.each_day(*days, ldz="SC", wcf=0)))
    kwh = {"demand_kwh": 10**6, "forecast_kwh": 10**6, "shrinkage_kwh": 0}
    demand = f.each_day("2026-04-01", days[1], ldz="SC", **kwh)
    home.load("ldz-demand", f.table(*demand))
    home.load("calorific-values", f.calorific_values(*days, 36))
    home.load("calorific-values", f.calorific_values("2026-04-10", "2026-04-12", 36.5))
    home.load("meter-models", f.METER_MODELS)

    usual = {"read_date": "2026-03-31", "conversion_factor": 1, "exit_zone": "SC1", "soq": 300}
    daily = {"class": 2, "aq": 20_000_000, "soq": 100_000, "dials": 8, "reading": "0"}
    points = (
        f.point(HOUSE, read_frequency="monthly", **usual),
        *(f.point(mprn, **usual) for mprn in (HYDROGEN, SWITCHED)),
        f.point(DAILY, **usual | daily),
        f.point(UNREAD, **usual | {"read_date": "2025-12-01", "read_frequency": "monthly"}),
    )
    home.load("supply-points", f.table(*points), now="2026-04-01T12:00")
    home.load("project-members", f.members(HYDROGEN, start="2026-04-01"))
    link = {"prime_mprn": DAILY, "sub_mprn": UNREAD, "start_date": "2026-04-01"}
    home.load("prime-subs", f.table(link))
    terms = {"mprn": DAILY, "start_date": "2026-03-31", "interruptible": "Y"}
    home.load("charging-terms", f.table(terms))
    home.load("interruptions", f.table({"mprn": DAILY, "date": "2026-04-05", "reason": "test"}))

    home.cli("load", "duos-tariffs", electricity.schedule(home))
    site = {"start_date": "2026-04-01", "supplier": "SUP", "llfc": "N16", "mic_kva": 100}
    home.load("duos-sites", f.table({"mpan": electricity.MPAN, **site}))


def send(home, file_type, *records, on, sender="ABC", generation=1):
    content = f.uklink(file_type, *records, sender=sender, created=on, generation=generation)
    home.drop(sender, f.name(file_type, generation, sender), content)
    home.run(now=f"{on}T12:00")


def exchange_files(home):
    old = f.meter("REMVE", f.SERIAL, f.readg("2026-04-01", "01012"))
    new = f.meter("INSTL", "H1", f.readg("2026-04-01", "00000"), factor="0.290")
    work = f.transaction("EXCHG", old, new, mprn=HYDROGEN, conversion_factor="1")
    home.send(f.name("JOB"), f.rgma("JOB", work, created="2026-04-02"), now="2026-04-02T12:00")
    send(home, "CNF", f.s42(SWITCHED, "2026-04-11"), on="2026-04-02", sender="DEF")
    home.cli("job", "transfers", now="2026-04-09T12:00")
    opening = f.u01("2026-04-11", "01132", mprn=SWITCHED, reason="O")
    send(home, "UMR", opening, on="2026-04-12", sender="DEF")
    reads = (
        f.u01("2026-04-28", "01300", mprn=HOUSE),
        f.u01("2026-04-28", "01000", mprn=HYDROGEN, serial="H1"),
        f.u01("2026-04-28", "01000", mprn=SWITCHED),  # rejected: it is DEF's by now
    )
    send(home, "UMR", *reads, on="2026-04-29")
    replacement = f.u01("2026-04-28", "01310", mprn=HOUSE, reason="R")
    send(home, "UMR", replacement, on="2026-04-30", generation=3)  # and 2 is missing
    taken = [5000] * 19 + [11000] + [5000] * 10  # a ratchet on the 20th
    daily = (
        f.u12(f.day("2026-04-01", n), f"{sum(taken[: n + 1]):08}", mprn=DAILY, flag=n == 19)
        for n in range(30)
    )
    send(home, "UDR", *daily, on="2026-05-01")
    home.drop("DEF", f.name("UBR", sender="DEF"), "not a flat file\n")
    home.drop("SUP", "april.csv", electricity.as_table("2026-04-01", "2026-04-30"))
    home.run(now="2026-05-02T12:00")


def run_jobs(home):
    home.cli("job", "allocate", "--date", "2026-05-01", now="2026-05-07T14:00")
    for job in ("estimate-reads", "must-reads", "nominate", "gas-invoice", "aq", "duos-invoice"):
        home.cli("job", job, now=NOW)


def play(folder, url):
    home = make_home(folder / "home", url)
    home.configure(f"{electricity.SUPPLIERS}\n[parameters]\nclose_out_days = 31")
    home.cli("init")
    load_reference_data(home)
    exchange_files(home)
    run_jobs(home)
    for loaded in (*home.path.glob("*.csv"), *home.path.glob("*.xls?")):
        loaded.unlink()
    waiting = f.umr(f.u01("2026-05-11", "01430", mprn=HOUSE), generation=4, created="2026-05-12")
    home.drop("ABC", f.name("UMR", 4), waiting)
    commands = [*(f"enquire {mprn}" for mprn in POINTS), "status", "charges invoices"]
    shown = {command: home.json(*command.split(), now=NOW, status=None) for command in commands}
    (folder / "shown.json").write_text(json.dumps(shown, indent=1))
    home.cli("backup", folder / "backup", now=NOW)


def dump(url):
    """Plain statements: psql's own commands and each version's settings are left out."""
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split("\n")
    return "\n".join(line for line in lines if not line.startswith(("\\", "SET ", "--")))


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main():
    assert REVISION == "0001", "run this in a copy of commit e543422"
    with tempfile.TemporaryDirectory() as name, postgres.running() as server:
        folder, url = Path(name), server.new_database()
        play(folder / "sqlite", None)
        play(folder / "postgresql", url)
        (folder / "postgresql/store.sql").write_text(dump(url))
        with tarfile.open(Path(__file__).with_name("e543422.tar.xz"), "w:xz") as archive:
            for store in ("sqlite", "postgresql"):
                archive.add(folder / store, store, filter=without_owner)


if __name__ == "__main__":
    main()
