from enum import StrEnum
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_json, say


class Role(StrEnum):
    CENTRAL = "central"
    SHIPPER = "shipper"


def init(
    context: typer.Context,
    role: Annotated[
        Role | None,
        typer.Option(
            help="What a new home plays: the centre, which keeps the market's register, or a "
            "shipper, which sends files to it. Default: central."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make a home, or add what an existing one lacks.

    It writes gateway.toml, the store (the database) and the spool (the folders that files pass
    through). Put your codes and partners in gateway.toml, then run it again to make their folders.
    It is safe to repeat.

    Examples:
      gateway init --home centre
      gateway init --home abc --role shipper
    """
    from gateway.home import initialise
    from gateway.service.health.heartbeat import read_workers
    from gateway.service.health.workers import reload_advice
    from gateway.transport.spool import Spool

    root = options(context).home
    created = [
        path.relative_to(root) if root in path.parents else path for path in initialise(root, role)
    ]
    reload = reload_advice(root, read_workers(Spool(root / "spool")))
    if as_json:
        print_json({"home": root, "created": created, "reload": reload})
        return
    for path in created:
        say(f"created {path}")
    say(f"{root} is ready." if created else f"{root} lacks nothing.")
    if reload:
        say(f"But {reload}.")
    if "gateway.toml" in map(str, created):
        what = "your own codes and the centre's in" if role is Role.SHIPPER else "your partners in"
        say(f"Put {what} gateway.toml, then run `gateway init` again.")
