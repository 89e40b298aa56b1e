import json
import sqlite3
from contextlib import closing

import pytest

from benchmarks import cli, outcome
from tests.resilience.cases import READS
from tests.support.files import name

pytestmark = pytest.mark.slow

KILLS = 20


def test_a_short_soak_loses_nothing(request, tmp_path, capsys):
    database = "postgresql" if request.config.getoption("--postgres") else "sqlite"
    options = ["--kills", str(KILLS), "--database", database, "--keep", str(tmp_path), "--json"]
    assert cli.run(["soak", *options]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["kills"] == KILLS
    assert figures["kills_elsewhere"] < KILLS
    assert figures["responses"] == figures["files"] > figures["files_refused"] > 0
    assert figures["job_runs"] > figures["business_days"] > 0


@pytest.mark.sqlite
def test_the_comparison_notices_what_is_lost_or_repeated(home):
    home.send(name("UMR"), READS)
    home.cli("job", "must-reads")
    expected = outcome.facts(home.path, calendar=True)
    collected = outcome.collect(home.path)

    def differences(received):
        found = outcome.facts(home.path, calendar=True) + received
        return sorted(line.split()[:2] for line in outcome.differences(found, expected))

    assert differences(collected) == []
    assert differences(collected + collected) == [
        ["extra:", "spool/partners/ABC/outbox/CDS01.PN000001.URS"]
    ]
    with closing(sqlite3.connect(home.path / "gateway.db")) as store, store:
        store.execute("DELETE FROM reads WHERE day = (SELECT max(day) FROM reads)")
        store.execute("DELETE FROM job_runs")
    assert differences(collected) == [["lost:", "job_runs"], ["lost:", "reads"]]
