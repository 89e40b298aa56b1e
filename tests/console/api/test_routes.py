import io
import json
import re
from inspect import signature

import pytest
from pydantic import TypeAdapter

from gateway.console.api import OPERATIONS
from gateway.store.database import StoreBusyError
from tests.console.api.homes import OTHERS, READS, TOKEN, VARIABLE, trade
from tests.support.files import MPRN, name, point, table, u01, umr
from tests.support.sheets import workbook_of

V1 = "/api/v1"
CURL = "application/x-www-form-urlencoded"
# The least pydantic that the gateway allows cannot be asked for this.
NO_EXTRA_KEYS = (
    {"extra": "forbid"} if "extra" in signature(TypeAdapter.validate_json).parameters else {}
)
RESULTS = {re.sub("{.+}", "", operation.path): operation.result for operation in OPERATIONS}


def result(response):
    """The JSON of a 200, which must have the keys and types that the document gives, and no more."""
    assert (response.status_code, response.mimetype) == (200, "application/json"), response.text
    path = re.sub("[0-9]+", "", response.request.path.removeprefix(V1))
    TypeAdapter(RESULTS[path]).validate_json(response.text, strict=True, **NO_EXTRA_KEYS)
    return response.json


def error(response):
    assert response.json["status"] == response.status_code
    return response.status_code, response.json["message"]


def pages(client, path):
    found = []
    while path:
        found.append(result(client.get(path)))
        path = found[-1]["next"]
    return found


def everything(home):
    spool = {path: path.read_bytes() for path in (home.path / "spool").rglob("*") if path.is_file()}
    return home.dump(), spool


def test_it_is_off_without_its_setting_and_will_not_start_without_its_token(
    home, visit, monkeypatch
):
    status, message = error(visit().get(f"{V1}/status", headers={"Authorization": "Bearer "}))
    assert (status, "api_token_env" in message) == (404, True)
    home.configure(f'[console]\napi_token_env = "{VARIABLE}"')
    monkeypatch.delenv(VARIABLE, raising=False)
    assert "console.api_token_env" in home.cli("console", "--port", "0", status=1).err
    for blank in ("", " \n"):
        monkeypatch.setenv(VARIABLE, blank)
        assert "console.api_token_env" in home.cli("console", "--port", "0", status=1).err


def test_only_the_token_admits_and_it_admits_to_the_api_alone(market, api):
    market.load(point())
    market.shipper.write("secret", "password\n")
    client, before = api(market.shipper, 'password_file = "secret"'), everything(market.shipper)
    assert client.get(f"{V1}/status").status_code == 200
    assert client.get("/files").status_code == 302
    assert error(client.get(f"{V1}/status", headers={"Host": "other.example"}))[0] == 400
    del client.environ_base["HTTP_AUTHORIZATION"]
    for given in (None, "Bearer", "Bearer é", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN):
        headers = {"Authorization": given} if given else {}
        for method, path in [*((o.method, o.path) for o in OPERATIONS), ("GET", "/none")]:
            url = V1 + path.format(mprn=MPRN, id=1) + "?type=UMR"
            response = client.open(url, method=method, data=READS, headers=headers)
            assert error(response)[0] == 401
            assert response.headers["WWW-Authenticate"].startswith("Bearer")
    assert everything(market.shipper) == before


@pytest.mark.slow
def test_each_route_gives_what_its_command_gives(market, api):
    trade(market)
    for home in (market.centre, market.shipper):
        client = api(home)
        for mprn in (MPRN, OTHERS[0]):
            assert result(client.get(f"{V1}/points/{mprn}")) == home.enquire(mprn)
        daily = result(client.get(f"{V1}/points/{MPRN}?daily=true"))
        assert daily == home.json("enquire", MPRN, "--daily")
        assert result(client.get(f"{V1}/status")) == home.json("status", status=None)
        for file, text in {
            name("UMR", 2): umr(u01("2026-01-31", "00900"), generation=2),
            "r.csv": READS,
        }.items():
            expected = home.json("check", home.write(file, text), status=1)
            for kind in (CURL, "application/json", None):
                response = client.post(f"{V1}/check?name={file}", data=text, content_type=kind)
                assert result(response) == expected
    for key in ("submissions", "differences"):
        found = [row for page in pages(client, f"{V1}/{key}?limit=1") for row in page[key]]
        assert len(found) > 1
        assert sorted(found, key=json.dumps) == sorted(home.json(key)[key], key=json.dumps)
    rejected = pages(client, f"{V1}/submissions?state=rejected&type=umr&open=true&limit=1")
    assert [page["submissions"][0]["mprn"] for page in rejected] == OTHERS[:2]


def test_files_are_paged_filtered_and_downloaded(home, api):
    home.load("supply-points", table(point()))
    text = umr(*(u01("2026-01-31", "01270", mprn=mprn) for mprn in OTHERS))
    home.send(name("UMR"), text)
    home.drop("ABC", '<b>"é";\r\n.html', "<script>")
    home.run()
    client = api(home)
    listed = [file for page in pages(client, f"{V1}/files?limit=2") for file in page["files"]]
    assert [(file["id"],) for file in listed] == home.query("select id from files order by id desc")
    query = "direction=in&type=umr&partner=abc&from=2026-02-01&to=2026-02-01"
    (file,) = result(client.get(f"{V1}/files?{query}"))["files"]
    for query in ("to=2026-01-31", "from=9999-12-31&to=9999-12-31", "q=%25"):
        assert result(client.get(f"{V1}/files?{query}")) == {"files": [], "next": None}
    parts = pages(client, f"{V1}/files/{file['id']}?limit=2")
    assert [[found["mprn"] for found in part["rejections"]] for part in parts] == [
        OTHERS[:2],
        OTHERS[2:],
    ]
    assert [response["name"] for response in parts[0]["responses"]] == ["CDS01.PN000001.URS"]
    with client.get(f"{V1}/files/{file['id']}/content") as download:
        assert download.data == text.encode()
    (odd,) = result(client.get(f"{V1}/files?state=refused"))["files"]
    with client.get(f"{V1}/files/{odd['id']}/content") as download:
        assert download.mimetype == "application/octet-stream"
        assert download.headers["Content-Disposition"] == "attachment; filename=_b_______.html"


def test_a_send_takes_a_sheet_or_a_flat_file_and_is_recorded(market, api):
    market.load(point(), point(OTHERS[0]))
    home = market.shipper
    client = api(home)
    sent = result(client.post(f"{V1}/send?type=umr&name=r.csv", data=READS, content_type=CURL))
    assert (sent["name"], sent["sent"], sent["held"]) == (name("UMR"), 1, 1)
    again = result(
        client.post(f"{V1}/send?type=UMR", data={"file": (io.BytesIO(READS.encode()), "../r.csv")})
    )
    assert (again["name"], again["already_sent"]) == (None, 1)
    flat = umr(u01("2026-01-31", "01270", mprn=OTHERS[0]))
    assert result(client.post(f"{V1}/send?test=true", data=flat))["name"] == name("UMR", usage="TN")
    assert list(home.outbox("CDS")) == [name("UMR"), name("UMR", usage="TN")]
    actions = home.query("select operator, action, subject, outcome from actions order by id")
    assert [action[2] for action in actions] == ["r.csv", "r.csv", "upload"]
    outcome = f"{name('UMR')} is in the centre's outbox. Sent: 1. Held back: 1."
    assert actions[0] == ("api", "send", "r.csv", outcome)
    (source,) = result(client.get(f"{V1}/files?q=upload"))["files"]
    with client.get(f"{V1}/files/{source['id']}/content") as download:
        assert download.text == flat


def test_a_workbook_is_checked_and_sent_with_the_sheets_options(market, api):
    market.load(point())
    client = api(market.shipper)
    book = workbook_of({"Jan": f"Ours,date,Dial\n{MPRN},2026-01-31,01270"})
    query = "name=r.xlsx&sheet=Jan&map=Ours=mprn&map=Dial=reading"
    checked = result(client.post(f"{V1}/check?{query}", data=book, content_type=CURL))
    assert [row["verdict"] for row in checked["rows"]] == ["accepted"]
    assert result(client.post(f"{V1}/send?type=UMR&{query}", data=book))["sent"] == 1


def test_a_bad_request_names_its_cause_and_changes_nothing(market, api):
    market.load(point(), point(OTHERS[0]))
    client, before = api(market.shipper, "upload_bytes = 1000"), everything(market.shipper)
    flat = umr(u01("2026-01-31", "01270"))
    for path, body, status, cause in [
        ("/none", None, 404, "no GET /api/v1/none"),
        ("/send", None, 405, "no GET /api/v1/send"),
        ("/points/12x", None, 400, "mprn: "),
        ("/points/12", None, 404, "12"),
        ("/files/99", None, 404, "no file 99"),
        (f"/files/{10**30}/content", None, 400, "id: "),
        ("/files?limit=0", None, 400, "limit: "),
        ("/files?from=soon", None, 400, "from: "),
        ("/files?q=%00", None, 400, "q: "),
        ("/files?q=a&q=b", None, 400, "q: it is given more than once"),
        ("/submissions?state=lost", None, 400, "state: "),
        ("/differences?after=x", None, 400, "after: "),
        ("/check", flat, 400, "name: "),
        ("/check?name=a", "", 400, "empty"),
        ("/check?name=a", "x" * 1001, 413, "1,000 bytes"),
        ("/send", "x" * 20_000, 413, "1,000 bytes"),
        ("/send?tset=true", flat, 400, "tset: there is no such argument"),
        ("/send?type=JOB", flat, 400, "a UMR, not a JOB"),
        ("/send?sheet=a", flat, 400, "for a sheet"),
        ("/send", flat[: flat.index('"Z99"')], 422, "may not be whole"),
        ("/send", READS, 400, "type: "),
        ("/send?type=URS", READS, 400, "not URS"),
        ("/send?type=UMR&name=r.csv", READS + f"{MPRN},soon,1\r\n", 422, "r.csv: nothing was sent"),
    ]:
        response = client.open(V1 + path, method="GET" if body is None else "POST", data=body)
        found, message = error(response)
        assert (found, cause in message, "/tmp" in message) == (status, True, False), message
    assert "POST" in client.get(f"{V1}/send").headers["Allow"]
    assert everything(market.shipper) == before


def test_a_central_home_refuses_a_shippers_routes(home, api):
    client = api(home)
    for method, path in (("GET", "submissions"), ("GET", "differences"), ("POST", "send")):
        status, message = error(client.open(f"{V1}/{path}", method=method, data=READS))
        assert (status, "a shipper's home" in message) == (409, True)
    assert home.query("select * from actions") == []


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (StoreBusyError("the store is busy"), (503, "the store is busy")),
        (KeyError("private"), (500, "A fault in the gateway. The console's log has the details.")),
    ],
)
def test_a_fault_is_json_too(home, api, monkeypatch, fault, expected):
    def fail(*_):
        raise fault

    monkeypatch.setattr("gateway.console.api.reading.status", fail)
    assert error(api(home).get(f"{V1}/status")) == expected


@pytest.mark.parametrize("given", ["out/ABC01.TN000007.UMR", "abc01.tn000007 (1).UMR.txt"])
def test_a_test_file_is_sent_as_one_whatever_is_added_to_its_name(market, api, given):
    market.load(point())
    flat = umr(u01("2026-01-31", "01270"))
    sent = api(market.shipper).post(f"{V1}/send", query_string={"name": given}, data=flat)
    assert result(sent)["name"] == name("UMR", usage="TN")
