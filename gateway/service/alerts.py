"""Mails the operators once when a condition starts, and once when it clears."""

import threading
import uuid

import structlog

from gateway.errors import GatewayError
from gateway.service.home import Home
from gateway.service.status import survey
from gateway.service.turns import sole
from gateway.store import history
from gateway.transport import mail

log = structlog.get_logger()


def send_alerts(home: Home, stop: threading.Event | None = None) -> list[str]:
    """Returns what went wrong. An alert counts as sent only once the server has taken it."""
    alerts, config = home.settings.alerts, home.settings.mail
    if not (alerts and alerts.to and config):
        return []
    with sole(home, home.spool.staging / "mail", stop or threading.Event()):
        # A partner has been told of a refused file, so that is no alarm.
        now = {c.key: c.text for c in survey(home).conditions if c.kind != "refused"}
        with home.database.reading() as connection:
            before = history.open_alerts(connection)
        news = [(key, "ALERT", text) for key, text in now.items() if key not in before]
        news += [(key, "CLEARED", text) for key, text in before.items() if key not in now]
        if not news:
            return []
        try:
            with mail.connected(config, home.root) as server:
                for key, state, text in news:
                    subject = (
                        f"[{home.settings.gateway.short_code} {state}] "
                        f"{' '.join(text.split())[:150]}"
                    )
                    body = f"{'This has cleared: ' * (key not in now)}{text}\n".encode(
                        errors="replace"
                    )
                    message = mail.message(
                        config,
                        ", ".join(alerts.to),
                        subject,
                        ".txt",
                        body,
                        key=uuid.uuid4().hex,
                        made=home.clock.now(),
                    )
                    mail.send(server, message)
                    with home.database.writing(beside=True) as connection:
                        history.set_alert(connection, key, now.get(key))
                    log.warning(f"alert.{'raised' if key in now else 'cleared'}", condition=text)
        except GatewayError as error:
            log.error("alert.unsent", error=str(error))
            return [f"an alert is not yet sent: {error}"]
    return []
