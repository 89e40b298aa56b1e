import pytest

from tests.console.invoiced import browsing, link, table_rows
from tests.support.files import HYDROGEN_METER, METER_MODELS, members, nth_mprn, point, table

A, B, C, D = map(nth_mprn, range(1, 5))
H100 = "/projects/H100FIFSGN"


def paged(client, part, label):
    found, query = [], ""
    while query is not None:
        page = client.get(H100 + query).text
        section = page.partition(f'id="{part}"')[2].partition("<h2")[0]
        found += [row for row in table_rows(section) if len(row) > 1]
        query = link(page, label)
    return found


@pytest.mark.parametrize(("most", "searched"), [(50, 1000), (1, 1000), (50, 1)])
def test_members_and_mismatches_are_each_listed_once(home, monkeypatch, most, searched):
    monkeypatch.setattr("gateway.console.pages.projects.PAGE", most)
    monkeypatch.setattr("gateway.operations.projects._POINTS_CHECKED", most)
    monkeypatch.setattr("gateway.store.projects.METERS_SEARCHED", searched)
    home.load("meter-models", METER_MODELS)
    stray = point(C, shipper="DEF", **HYDROGEN_METER | {"model": "h6"})
    points = point(A, model="<i>"), point(B, **HYDROGEN_METER), stray, point(D)
    home.load("supply-points", table(*points))
    home.load("project-members", members(A, B))
    with browsing(home) as client:
        assert table_rows(client.get("/projects").text)[0][-3:] == ["active", "Hydrogen", "2"]
        assert [
            (row[0], row[-1]) for row in paged(client, "mismatches", "Check the next points")
        ] == [
            (str(A), "Un-expected non-Hydrogen meter installed"),
            (str(C), "Unexpected Hydrogen Meter Installed"),
        ]
        listed = paged(client, "members", "Next members")
        assert [row[0] for row in listed] == [f"{A} mismatch", str(B)]
        assert "&lt;i&gt;" in client.get(H100).text.lower()
        assert client.get("/projects/none").status_code == 404
        assert client.get(f"{H100}?after=x").status_code == 400
