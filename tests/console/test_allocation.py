from pathlib import Path

import pytest

from tests.console.invoiced import browsing, table_rows
from tests.golden.test_golden import play_case


@pytest.mark.slow
def test_a_day_shows_the_figures_that_were_sent(home):
    with browsing(home) as client:
        assert "No allocated day matches" in client.get("/allocation").text
    play_case(Path(__file__).parents[1] / "golden/allocation", home)
    with browsing(home) as client:
        *_, scotland, abc, other = table_rows(client.get("/allocation/2026-03-02?ldz=SC").text)
        name, state, demand, unidentified, _, shrinkage, *metered = scotland
        assert (name, state, unidentified, metered) == ("SC", "final", "-264", ["1,170", "1,695"])
        assert int(demand.replace(",", "")) - int(shrinkage) == 2601
        assert abc == ["ABC", "1,212", "46.60%", "-123", "1,170", "165"]
        assert other == ["DEF", "1,389", "53.40%", "-141", "0", "1,530"]
        assert table_rows(client.get("/allocation?ldz=sc").text)[-1][1:] == scotland[1:]
        latest, *_, first = table_rows(client.get("/allocation").text)
        waiting = "waiting NW, SC: demand not loaded"
        assert (latest[1], len(latest), first[-1]) == (waiting, 3, "1,795")
        assert "% of demand" in client.get("/allocation").text
        statuses = {
            "/chart.svg": 200,
            "/x": 400,
            "?to=x": 400,
            "?to=0001-01-01": 200,
            "/9999-12-31": 404,
            "/2026-03-02?ldz=<i>": 404,
        }
        assert {end: client.get(f"/allocation{end}").status_code for end in statuses} == statuses
