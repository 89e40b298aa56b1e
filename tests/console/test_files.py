"""The pages of files and rejections, and the inspector."""

import html
import io
import re

import pytest

from gateway.flatfile.excerpt import excerpt
from gateway.store.operations import outbox
from tests.console.forms import token
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import NOW


@pytest.fixture
def client(home, visit):
    home.configure("[console]\nupload_bytes = 20_000")
    return visit()


def post(client, path, **form):
    return client.post(path, data={"token": token(client), **form}, follow_redirects=True)


def inspect(client, content, called="a.txt", **form):
    content = content.encode() if isinstance(content, str) else content
    return post(client, "/inspect", file=(io.BytesIO(content), called), **form)


def link(page, label):
    found = re.search(f'href="([^"#]+)[^"]*">{label}<', page)
    return found and html.unescape(found[1])


def test_a_file_is_listed_marked_and_downloaded_until_it_is_pruned(home, client):
    home.load("supply-points", table(point()))
    text = umr(u01("2026-01-11", "01100"), u01("2026-01-31", "01300", serial="<i>X"))
    home.send(name("UMR"), text)
    for query, ids in {
        "": "432",
        "direction=in": "2",
        "direction=load": "1",
        "q=.": "4321",
    }.items():
        assert re.findall(r'href="/files/(\d)"', client.get(f"/files?{query}").text) == list(ids)
    assert client.get("/files?direction=up").status_code == 400
    for view in ("raw", ""):
        page = client.get(f"/files/2?view={view}").text
        (marked,) = re.findall('<li class="rejected-line">.*?</li>', page, re.DOTALL)
        assert "serial is &lt;i&gt;X" in marked
        assert "<i>" not in page
    assert f'href="/points/{MPRN}"' in marked
    assert "nothing from line 99 on" in client.get("/files/2?line=99").text
    with client.get("/files/2/download") as answer:
        assert (answer.text, answer.mimetype) == (text, "application/octet-stream")
    ((archived,),) = home.query("select archive_path from files where id = 2")
    (home.path / "spool" / archived).unlink()
    gone = client.get("/files/2/download")
    assert (gone.status_code, "no longer in the archive" in gone.text) == (410, True)
    assert "no longer in the archive" in client.get("/files/2").text


@pytest.mark.parametrize("called", ["retention", 'a"; <b>£.html'])
def test_a_refused_file_is_dismissed_once_whatever_its_name(home, client, called):
    home.drop("ABC", called, "nonsense\n")
    home.run()
    with client.get("/files/1/download") as answer:
        assert re.fullmatch(r"attachment; filename=[\w.]+", answer.headers["Content-Disposition"])
    assert "/files/1/dismiss" in client.get("/files/1").text
    page = post(client, "/files/1/dismiss").text
    assert ("It was dismissed" in page, "/files/1/dismiss" in page) == (True, False)
    assert home.query("select id from files where dismissed_at is not null") == [(1,)]
    assert "nothing to dismiss" in post(client, "/files/1/dismiss").text
    assert home.query("select action from actions") == [("dismiss",)] * 2


def test_a_delivery_is_dismissed_only_once_it_has_stopped(home, client):
    home.send(name("UMR"), umr())
    assert "nothing to dismiss" in post(client, "/files/2/dismiss").text
    with client.application.config["HOME"].database.writing() as connection:
        outbox.update(connection, outbox.of_file(connection, 2)[0], state="stopped")
    assert "/files/2/dismiss" in client.get("/files/1").text
    assert "It was dismissed" in post(client, "/files/2/dismiss").text
    assert home.query("select state from outbox") == [("dismissed",)]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_late_line_keeps_its_number(tmp_path, end):
    path = tmp_path / "long"
    path.write_text("".join(f"{n if n % 10 else ''}{end}" for n in range(1, 40_000)), newline="")
    for first in (1, 12_771, 12_774, 39_991):
        wanted = [n for n in range(first, first + 9) if n % 10][:5]
        assert excerpt(path, first, 5) == [(n, str(n)) for n in wanted]
    assert excerpt(path, 40_000, 5) == []


@pytest.mark.parametrize("most_searched", [7, 1000])
def test_a_code_leads_to_each_of_its_records_once(home, client, monkeypatch, most_searched):
    monkeypatch.setattr("gateway.store.operations.rejected.MOST_SEARCHED", most_searched)
    mprns = [nth_mprn(n) for n in range(60)]
    for generation, some in enumerate((mprns[55:], mprns[:55]), 1):
        reads = (u01("2026-01-31", "01300", mprn=mprn) for mprn in some)
        home.send(name("UMR", generation), umr(*reads, generation=generation))
    codes = client.get("/rejections?days=1").text
    assert "Tallest bar: 60" in codes
    assert re.findall("<time>(.*?)</time>", codes) == [NOW[:10]] * 2
    address = start = re.search(r'/rejections/[^"]+', client.get("/rejections").text)[0]
    found = []
    while address:
        page = client.get(address).text
        found += map(int, re.findall(r'href="/points/(\d+)"', page))
        address = link(page, "More records")
    assert found == mprns
    assert client.get(link(page, "5 records")).text.count('href="/points/') == 5
    for query in ("partner=DEF", "to=2020-01-01"):
        assert "No file had this code" in client.get(f"{start}&{query}").text
    bad = f"{start}&to=x", "/rejections/<b>", "/rejections/%00"
    assert [client.get(path).status_code for path in bad] == [400, 404, 404]


def test_the_inspector_explains_a_file_and_stores_nothing(home, client):
    before = home.dump()
    good = u01("2026-01-31", "01300", serial="<i>Q")
    page = inspect(client, umr(good), "<i>.txt").text
    for words in ("fits its layouts", "METER_SERIAL_NUMBER", "&lt;i&gt;Q", f"/points/{MPRN}"):
        assert words in page
    assert "<i>" not in page
    assert "<b>N</b> non-opening" in page
    page = inspect(client, umr(good, good.replace("20260131", "20261331")), line="3").text
    assert ('id="line-2"' in page, 'href="#line-3"' in page) == (False, True)
    assert "20261331" in re.search('<tr class="rejected-line">.*?</tr>', page, re.DOTALL)[0]
    assert home.dump() == before


def test_the_inspector_says_what_is_wrong_with_any_upload(client):
    read = u01("2026-01-31", "01300")
    for content, status, words in (
        ("", 200, "The file is empty"),
        (b"%PDF-1.7", 200, "It is a PDF document"),
        (bytes(range(256)), 200, "It is not text"),
        ("mprn;date\n1;2\n", 200, "separated by semicolons"),
        (umr(read).replace('"UMR"', '"QQQ"'), 200, "METER_SERIAL_NUMBER"),
        (f"rubbish\n{read}\nrubbish", 200, "METER_SERIAL_NUMBER"),
        (umr(read, '"Q99",1'), 200, "No known record type"),
        (umr(read)[:-20], 200, "does not end with this trailer"),
        (umr(read).encode("utf-16"), 200, "fits its layouts"),
        (umr(*[read] * 120), 200, "again from line 101"),
        ("x" * 20_001, 413, "The limit here is 20,000 bytes"),
    ):
        answer = inspect(client, content, "../..")
        assert (answer.status_code, words in answer.text) == (status, True), words
    assert inspect(client, "x", line="one").status_code == 400
    assert post(client, "/inspect").status_code == 400
