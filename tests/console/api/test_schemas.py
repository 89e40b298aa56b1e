"""Holds the document's schemas to points with converters, projects, ratchets and the like."""

import pytest
from pydantic import TypeAdapter

from gateway.console.api import results
from tests.golden.test_golden import CASES, play_case

RICH = (
    "adjustments",
    "class-1",
    "converters",
    "hydrogen-exchange",
    "imperial",
    "primes",
    "ratchets",
    "withdrawal",
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder", [case for case in CASES if case.name in RICH], ids=lambda case: case.name
)
def test_results_have_the_documents_keys_and_types(folder, home, api):
    play_case(folder, home)
    client = api(home)
    paths = {"status": results.Status}
    for (mprn,) in home.query("select distinct mprn from registrations"):
        paths[f"points/{mprn}?daily=true"] = results.Point
    for (file_id,) in home.query("select id from files"):
        paths[f"files/{file_id}"] = results.FileDetails
    adapters = {kind: TypeAdapter(kind) for kind in set(paths.values())}
    for path, kind in paths.items():
        adapters[kind].validate_json(
            client.get(f"/api/v1/{path}").text, strict=True, extra="forbid"
        )
