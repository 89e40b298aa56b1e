import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from tests.support.files import MPRN, members
from tests.support.mail import MailServer
from tests.support.service import serving, set_timers
from tests.support.sftp import wait_until

NOTICE = "ABC_PROJECT_OPT_OUT.txt"


def opt_out(home):
    home.load("project-members", members(MPRN))
    return home.load("project-members", members(MPRN, end="2026-01-20")).out


def secured(home, security, certified="127.0.0.1", **options):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(certified).configure_cert(context)
    home.write("keys/ca.pem", authority.cert_pem.bytes())
    return MailServer(**{"ssl_context" if security == "tls" else "tls_context": context}, **options)


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize(
    ("certified", "trust", "sent"),
    [
        ("127.0.0.1", {"ca_file": "keys/ca.pem"}, 1),
        ("127.0.0.1", {}, 0),
        ("other.example", {"ca_file": "keys/ca.pem"}, 0),
    ],
)
def test_certificates_are_checked(home, security, certified, trust, sent):
    with secured(home, security, certified) as server:
        server.add_to(home, security=security, **trust)
        assert ("CERTIFICATE_VERIFY_FAILED" in opt_out(home)) == (not sent)
    assert len(server.messages) == sent


def test_starttls_never_falls_back_to_plain_text(home):
    with MailServer() as server:
        server.add_to(home, security="starttls")
        said = opt_out(home)
    assert "STARTTLS extension not supported" in said
    assert 'set security = "none"' in said
    assert server.messages == []


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_a_log_in_and_a_wrong_password(home, monkeypatch):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"gateway", b"right-horse"), handled=False)

    with secured(home, "starttls", authenticator=check, auth_required=True) as server:
        keys = {"username": "gateway", "password_env": "MAIL_PASSWORD", "ca_file": "keys/ca.pem"}
        server.add_to(home, security="starttls", **keys)
        monkeypatch.setenv("MAIL_PASSWORD", "wrong-horse")
        said = opt_out(home) + home.cli("status", status=1).out
        assert ("535" in said, "wrong-horse" in said) == (True, False)
        monkeypatch.setenv("MAIL_PASSWORD", "right-horse")
        home.run()
    assert len(server.messages) == 1


def test_a_server_that_is_down_only_delays_the_mail(home):
    server = MailServer()
    server.add_to(home)
    assert "queued, and not yet sent" in opt_out(home)
    assert f"{NOTICE} is undelivered after attempt 1" in home.cli("status", status=1).out
    set_timers(home, rescan=0.05)
    with serving(home) as service:
        service.until_logged("file.undelivered")
        with server:
            wait_until(lambda: service.events("file.mailed"))
            home.cli("resend", NOTICE)
        assert service.stop() == 0
    first, second = server.messages
    assert first.get_content() == second.get_content()
    # The service may have been stopped before it had run the day's jobs.
    assert "is undelivered" not in home.cli("status", status=None).out


def test_a_partner_without_an_address_falls_back_to_the_contract_manager(home, mail):
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace('email = "gas@abc.example"\n', ""))
    assert "ABC has no email" in opt_out(home)
    home.configure('contract_manager = "contracts@cds.example"')
    home.run()
    assert [(m["To"], m["Subject"][:4]) for m in mail.messages] == [
        ("contracts@cds.example", "ABC:")
    ]


def test_a_refused_address_holds_up_no_other_mail(home, mail):
    mail.refuses.add("gas@abc.example")
    home.load("project-members", members(MPRN))
    assert "550" in home.cli("job", "meter-mismatch-report", status=1).out
    assert [message["To"] for message in mail.messages] == ["gas@sgn.example"]
