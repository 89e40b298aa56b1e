from dataclasses import asdict
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_facts, print_json, say
from gateway.errors import UsageError

_WORKS = {True: "ok", False: "failed", None: "not tried"}


def try_connection(
    context: typer.Context,
    partner: Annotated[
        str, typer.Argument(metavar="PARTNER", help="The partner's short code in gateway.toml.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Try a partner's mailbox, and show its host key's fingerprint.

    A mailbox is a partner's SFTP (SSH file transfer) server, set under [partners.CODE.sftp] in
    gateway.toml. Exits 1 on a failure.

    Example:
      gateway test-connection ABC
    """
    from gateway.config.settings import load_settings

    settings, partner = load_settings(options(context).home), partner.upper()
    if partner not in settings.partners:
        raise UsageError(f"{partner} is not a partner in gateway.toml")
    if (config := settings.partners[partner].sftp) is None:
        raise UsageError(f"{partner} hosts no mailbox: there is no [partners.{partner}.sftp]")

    from gateway.transport.sftp.probe import probe  # paramiko is slow to import

    found = probe(config, settings.home)
    if as_json:
        place = {"partner": partner, "host": config.host, "port": config.port}
        print_json({**place, "ok": not found.problems, **asdict(found)})
    else:
        key = found.host_key
        print_facts(
            [
                ("Mailbox", f"{config.username}@{config.host}:{config.port}"),
                ("Host key", key and f"{key.type} {key.fingerprint}"),
                ("Trust", key and key.trust),
                ("Log-in", _WORKS[found.logged_in]),
                ("Pickup", config.pickup and f"{config.pickup}: {_WORKS[found.pickup]}"),
                ("Deliver", config.deliver and f"{config.deliver}: {_WORKS[found.deliver]}"),
            ]
        )
        for problem in found.problems:
            say(f"\n{problem}")
        if key and key.trust in ("unknown", "changed"):
            path = settings.home / config.known_hosts
            say(f"\nOnce the partner has confirmed the fingerprint, put this line in {path}:")
            say(key.known_hosts_line)
    raise typer.Exit(1 if found.problems else 0)
