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
        typer.Option(help="The end of UK Link that a new home plays. Default: central."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Create what is missing of the configuration, store and spool. Safe to repeat."""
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
