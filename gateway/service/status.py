"""The state of the spool, partner by partner."""

from typing import Any

from gateway.models.files import safe_name
from gateway.service.home import Home
from gateway.store import audit, outbox
from gateway.transport.inbox import list_inbox
from gateway.transport.spool import REASON_SUFFIX


def status(home: Home) -> dict[str, Any]:
    with home.database.reading() as connection:
        counts = audit.counts(connection)
        gaps = audit.generation_gaps(connection)
        undelivered = outbox.undelivered(connection)
    home.spool.create(home.settings.partners)
    claims = home.spool.claims()
    partners = {}
    for partner in home.settings.partners:
        waiting = [claim.name for claim in claims if claim.partner == partner]
        waiting += [safe_name(e.path.name) for e in list_inbox(partner, home.spool.inbox(partner))]
        rejected = sorted(path.name for path in home.spool.rejected(partner).iterdir())
        partners[partner] = {
            "accepted": counts.get((partner, "accepted"), 0),
            "waiting": waiting,
            "rejected": [name for name in rejected if not name.endswith(REASON_SUFFIX)],
            "undelivered": [d.file.name for d in undelivered if d.file.partner == partner],
        }
    return {"partners": partners, "generation_gaps": [gap._asdict() for gap in gaps]}
