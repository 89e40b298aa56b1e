"""Tries a mailbox step by step, and changes nothing in it."""

import threading
from dataclasses import dataclass, field
from pathlib import Path

from gateway.config.connections import Sftp
from gateway.transport.sftp.faults import VERIFY_ADVICE, ForbiddenError, LinkError, TransferError
from gateway.transport.sftp.session import open_session
from gateway.transport.sftp.trust import HostKey


@dataclass
class Findings:
    """None is a step that was not reached, or a folder that is not configured or verified."""

    host_key: HostKey | None = None
    logged_in: bool | None = None
    pickup: bool | None = None
    deliver: bool | None = None
    problems: list[str] = field(default_factory=list)


def probe(config: Sftp, root: Path) -> Findings:
    """Tries the host key, the log-in and each folder, and reports how far it got."""
    found = Findings()
    try:
        with open_session(config, root, threading.Event()) as session:
            found.host_key = session.host_key
            if session.host_key.trust == "trusted":
                found.logged_in = False
            mailbox = session.log_in()
            found.logged_in = True

            def is_usable(folder: str | None, *, listed: bool) -> bool | None:
                if folder is None:
                    return None
                try:
                    mailbox.require_folder(folder.encode())
                    if listed:
                        mailbox.listing(folder.encode())
                except TransferError as error:
                    needs_setting = isinstance(error, ForbiddenError) and not listed
                    found.problems.append(
                        f"{error}. {VERIFY_ADVICE}" if needs_setting else str(error)
                    )
                    return False
                return True

            found.pickup = is_usable(config.pickup, listed=True)
            if found.pickup and config.done_folder:
                found.pickup = is_usable(config.done_folder, listed=True)
            if config.verify:
                found.deliver = is_usable(config.deliver, listed=False)
    except LinkError as error:
        found.problems.append(str(error))
    return found
