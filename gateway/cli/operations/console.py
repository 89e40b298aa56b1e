from typing import Annotated

import typer

from gateway.cli.common import open_home, say


def console(
    context: typer.Context,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. Any but this machine's loopback address needs a "
            "log-in to be configured.",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="The port to listen on. With 0, a free one is chosen.",
        ),
    ] = 8080,
) -> None:
    """Serve the web console, for use in a browser.

    It prints its address, and runs until you press Ctrl-C. It also serves /metrics and /healthz for
    monitoring.
    """
    from gateway.console.app import serve
    from gateway.home.logs import configure_logs

    home = open_home(context, tolerate_outage=True)
    configure_logs()  # every action is logged, at a terminal too
    serve(home, host, port, lambda address: say(f"The console is at {address}"))
