from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_json, print_rows, progress_bar, say


def migrate_store(
    context: typer.Context,
    url: Annotated[
        str | None,
        typer.Argument(
            metavar="URL",
            help="The address of an empty PostgreSQL database. Default: `database` under "
            "[gateway] in gateway.toml.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Copy the home's store from SQLite into PostgreSQL, and verify the copy.

    Stop the service first.

    Example:
      gateway migrate-store postgresql://gateway@localhost/gateway
    """
    from gateway.operations import migrate_store as migration

    with progress_bar() as progress:
        target, copied = migration.migrate_store(options(context).home, url, progress)
    tables = [table._asdict() for table in copied]
    if as_json:
        print_json({"target": target, "tables": tables})
        return
    print_rows(
        {"table": "Table", "rows": ">Rows", "digest": "Digest in both"},
        (t for t in tables if t["rows"]),
    )
    say(f"\nAll {len(tables)} tables agree in the {target}.", style="bold")
    if url:
        say("To use it, set `database` to its URL under [gateway] in gateway.toml.")
