import typer

from gateway.cli.common import JsonOption, options, print_json, say


def init(context: typer.Context, as_json: JsonOption = False) -> None:
    """Create what is missing of the configuration, store and spool. Safe to repeat."""
    from gateway.service.home import initialise

    root = options(context).home
    created = [
        path.relative_to(root) if root in path.parents else path for path in initialise(root)
    ]
    if as_json:
        print_json({"home": root, "created": created})
        return
    for path in created:
        say(f"created {path}")
    say(f"{root} is ready." if created else f"{root} lacks nothing.")
    if "gateway.toml" in map(str, created):
        say("Add your partners to gateway.toml, then run `gateway init` again.")
