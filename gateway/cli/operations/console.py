from typing import Annotated

import typer

from gateway.cli.common import open_home, say


def console(
    context: typer.Context,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a log-in.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.")
    ] = 8080,
) -> None:
    """Serve the operators' web pages, /metrics and /healthz."""
    from gateway.console.app import serve

    serve(
        open_home(context, tolerate_outage=True),
        host,
        port,
        lambda address: say(f"The console is at {address}"),
    )
