from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_json, print_rows, progress_bar, say


def migrate_store(
    context: typer.Context,
    url: Annotated[
        str | None, typer.Argument(help="An empty PostgreSQL database. Default: gateway.database.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Copy the home's SQLite store into PostgreSQL, and verify it. Stop the service first."""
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
