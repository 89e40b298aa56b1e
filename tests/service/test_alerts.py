from tests.support.files import name, point, table, umr
from tests.support.mail import MailServer


def subjects(mail):
    return [message["Subject"] for message in mail.take()]


def alerting(home, *, disk=0, expect=""):
    config = home.path / "gateway.toml"
    text = (
        config.read_text()
        .partition("[alerts]")[0]
        .replace("[partners.ABC]\n", f"[partners.ABC]\n{expect}\n")
    )
    config.write_text(f'{text}\n[alerts]\nto = ["ops@cds.example"]\ndisk_free_percent = {disk}\n')


def test_a_gap_is_mailed_once_and_again_when_it_clears(home, mail):
    alerting(home)
    for generation in (1, 3, 4):
        home.send(name("UMR", generation), umr(generation=generation))
    assert subjects(mail) == ["[CDS ALERT] ABC ABC01.PN000002.UMR is missing"]
    home.send(name("UMR", 2), umr(generation=2))
    home.run()
    assert subjects(mail) == ["[CDS CLEARED] ABC ABC01.PN000002.UMR is missing"]


def test_an_expected_file_that_has_not_come(home, mail):
    alerting(home, expect='expect = [{ type = "UMR", by = "09:00", on = "business days" }]')
    home.send(name("UMR"), umr(), now="2026-01-30T08:00")  # a Friday
    home.run(now="2026-02-02T08:59")
    assert subjects(mail) == []
    for now in ("2026-02-02T09:00", "2026-02-03T10:00"):
        home.run(now=now)
    assert subjects(mail) == ["[CDS ALERT] ABC's UMR is late: it was expected by 2026-02-02 09:00"]
    home.send(name("UMR", 2), umr(generation=2), now="2026-02-03T11:00")
    assert subjects(mail)[0].startswith("[CDS CLEARED] ABC's UMR")


def test_a_failed_job_an_undelivered_file_and_a_full_disk(home, mail):
    alerting(home, disk=100)
    home.load("supply-points", table(point()))
    home.cli("job", "gas-invoice", status=1)
    blocker = home.write("spool/partners/ABC/outbox/CDS01.PN000001.URS", "in the way")
    home.drop("ABC", name("UMR"), umr())
    mail.refuses = {"ops@cds.example"}
    assert "an alert is not yet sent" in home.cli("run", "--once", status=1).out
    mail.refuses = set()
    home.cli("run", "--once", status=1)
    found = subjects(mail)
    assert [
        words in text
        for words, text in zip(
            ("is undelivered", "gas-invoice failed", "nearly full"), found, strict=True
        )
    ] == [True] * 3
    blocker.unlink()
    alerting(home)
    home.run()
    assert [text[:13] for text in subjects(mail)] == ["[CDS CLEARED]"] * 2


def test_status_shows_an_alert_until_the_mail_server_can_be_reached(home):
    def unsent():
        found = home.json("status", status=1)["attention"]
        return [text for text in found if text.startswith("an alert is not yet sent: mail server")]

    server = MailServer()
    server.add_to(home)
    alerting(home, disk=100)
    home.cli("run", "--once", status=1)
    assert len(unsent()) == 1
    with server:
        home.run()
    assert (unsent(), len(server.messages)) == ([], 1)
