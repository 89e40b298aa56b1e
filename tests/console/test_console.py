import io

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.console.forms import token
from tests.support.files import name, point, table, u01, umr


def test_beyond_loopback_it_needs_a_log_in(home, visit):
    assert "needs a log-in" in home.cli("console", "--host", "0.0.0.0", status=2).err
    home.write("secret", "open £ sesame\n")
    home.configure('[console]\npassword_file = "secret"\nhosts = ["ops.example"]')
    client = visit("0.0.0.0")
    assert [
        client.get(path).status_code for path in ("/", "/files/1", "/none", "/metrics", "/healthz")
    ] == [302, 302, 302, 401, 200]
    assert client.get("/metrics", auth=("operator", "open £ sesame")).status_code == 200
    assert [
        client.get("/login", headers={"Host": host}).status_code
        for host in ("ops.example:80", "other.example", "[")
    ] == [200, 400, 400]
    form = {"username": "operator", "token": token(client, "/login")}
    assert [
        client.post("/login", data=form | {"password": "no"}).status_code for _ in range(11)
    ] == [401] * 10 + [429]


def test_an_action_needs_a_post_with_its_token_and_is_audited(home, visit):
    home.send(name("UMR"), umr())
    (home.path / "spool/partners/ABC/outbox/CDS01.PN000001.URS").unlink()
    client = visit()
    assert client.get("/files/2/resend").status_code == 405
    assert [
        client.post("/files/2/resend", data={"token": given}).status_code
        for given in ("", token(visit()))
    ] == [403, 403]
    assert home.outbox() == {}
    client.post("/files/2/resend", data={"token": token(client)})
    assert (
        "was accepted"
        in client.post(
            "/files/1/reprocess", data={"token": token(client)}, follow_redirects=True
        ).text
    )
    assert list(home.outbox()) == ["CDS01.PN000001.URS"]
    assert home.query("select operator, action, subject from actions order by id")[0] == (
        "local",
        "resend",
        "ABC CDS01.PN000001.URS",
    )


def test_partners_text_stays_text(home, visit):
    home.load("supply-points", table(point(model="<b>M</b>")))
    home.send(name("UMR"), umr(u01("2026-01-31", "01267", serial="<b>Q</b>"), '"U01",<b>'))
    client = visit()
    for path in (
        "/files/2",
        "/files/4",
        "/points/3938424403",
        "/files?q=<b>Q%25",
        "/files?from=<b>Q",
    ):
        page = client.get(path).text
        assert ("&lt;b&gt;" in page, "<b>Q" in page, "<b>M<" in page) == (True, False, False), path
    assert "No file matches" in client.get("/files?q=%25").text
    assert [
        client.get(path).status_code
        for path in ("/files/99", f"/files/{10**30}", "/points/5", "/files?to=9999-12-31&before=x")
    ] == [404, 404, 404, 200]


@pytest.mark.parametrize(
    ("content", "file", "status", "words"),
    [
        (b"x" * 2001, "a.txt", 413, "The limit here is 2,000 bytes"),
        (b"x" * 50_000, "a.txt", 413, "The limit here is 2,000 bytes"),
        (b"\0\xff\x01", f"../../{name('UMR')}", 400, "choose the partner"),
        (b"\0\xff\x01", name("UMR"), 200, "refused whole"),
        (b"", "", 400, "Choose a file"),
    ],
    ids=["just over", "far over", "a path", "binary", "none"],
)
def test_a_bad_upload_gets_a_clear_page_and_changes_nothing(
    home, visit, content, file, status, words
):
    home.configure("[console]\nupload_bytes = 2000")
    client, before = visit(), home.dump()
    answer = client.post(
        "/check", data={"token": token(client), "file": (io.BytesIO(content), file)}
    )
    assert (answer.status_code, words in answer.text, home.dump()) == (status, True, before)
    cut = client.post(
        "/check", data=b"--x\r\nContent-Dis", content_type="multipart/form-data; boundary=x"
    )
    assert "Nothing was changed" in cut.text


def test_metrics_and_health(home, visit):
    for generation in (1, 3):
        home.send(name("UMR", generation), umr(generation=generation))
    client = visit()
    families = text_string_to_metric_families(client.get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert (
        found["gateway_files_total", "ABC", "accepted"],
        found["gateway_conditions", "gap"],
    ) == (2, 1)
    assert client.get("/healthz").json == {"store": True, "spool": True}
    (home.path / "spool/staging").rename(home.path / "elsewhere")
    assert client.get("/healthz").status_code == 503


def test_the_check_page_names_its_profile(home, visit):
    home.configure('[parameters]\nprofile = "market-2024"')
    client = visit()
    upload = io.BytesIO(b"not a flat file"), "ABC01.PN000001.UMR"
    answer = client.post("/check", data={"token": token(client), "file": upload})
    assert "Checked under the profile market-2024." in answer.text


def test_a_point_is_found_by_serial_and_shows_its_rejections_and_default_cv(home, visit):
    home.load("supply-points", table(point()))
    home.send(name("UMR"), umr(u01("2026-01-11", "01100"), u01("2026-01-31", "01300", serial="X")))
    client = visit()
    assert 'href="/points/3938424403"' in client.get("/points?mprn=g4a-001").text
    assert client.get("/points?mprn=nothing").status_code == 404
    page = client.get("/points?mprn=39 3842 4403", follow_redirects=True).text
    for text in ("rests on the default CV", "39.5000", "10 of 10", "UMR, line 3", "serial is X"):
        assert text in page


def test_a_sheet_is_checked_and_its_verdicts_downloaded(home, visit):
    home.load("supply-points", table(point()))
    client = visit()
    sheet = f"Site,date,reading\n{point()['mprn']},2026-01-31,1267\n<b>,2026-01-31,1\n".encode()

    def post(**more):
        form = {"token": token(client), "file": (io.BytesIO(sheet), "my reads.csv"), **more}
        return client.post("/check", data=form | {"map": "Site=mprn"})

    page = post().text
    assert "1 would be accepted, 0 rejected, and 1 cannot be read" in page
    assert "&lt;b&gt;" in page
    with post(download="csv") as download:
        assert "my_reads-checked.csv" in download.headers["Content-Disposition"]
        assert download.text.splitlines()[2].startswith("<b>,2026-01-31,1,3,unreadable")
