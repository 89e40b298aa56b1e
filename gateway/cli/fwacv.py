from typing import Annotated

import typer

from gateway.cli.common import (
    FromOption,
    JsonOption,
    ToOption,
    open_home,
    print_json,
    print_table,
    say,
)
from gateway.models.clock import EARLIEST, FOREVER, as_day


def fwacv(
    context: typer.Context,
    ldz: Annotated[
        str | None,
        typer.Option(
            "--ldz",
            metavar="LDZ",
            help="Only this local distribution zone (LDZ), such as SC. Default: all.",
        ),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show each day's flow-weighted average calorific value.

    It is worked out, with the day's total energy, from what `gateway load entry-flows` has loaded.

    Example:
      gateway fwacv --ldz SC --from 2026-01-01 --to 2026-01-31
    """
    from gateway.operations.fwacv import daily_values

    days = daily_values(
        open_home(context),
        ldz and ldz.upper(),
        first=as_day(first) if first else EARLIEST,
        last=as_day(last) if last else FOREVER,
    )
    if as_json:
        print_json({"days": days})
        return
    if not days:
        say("No entry flows are loaded for those days: see `gateway load entry-flows`.")
        return
    print_table(
        ["LDZ", "Gas day", ">Average", ">CV", "", ">kWh", "Excluded"],
        (
            [
                *(day[key] for key in ("ldz", "date", "average_cv", "cv")),
                "capped" * day["capped"],
                f"{day['energy_kwh']:,}",
                ", ".join(day["excluded"]),
            ]
            for day in days
        ),
    )
