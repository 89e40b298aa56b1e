"""The meaning of a code that came in a file, which may be one that no spec has."""

from collections.abc import Mapping
from typing import NamedTuple

from gateway.flatfile.specs import CodeSpec


class ExplainedCode(NamedTuple):
    """A code with its meaning. One that no spec has is not `known`, and has no `evidence`."""

    code: str
    known: bool
    meaning: str
    advice: str
    evidence: str | None


def explain(code: str, known: Mapping[str, CodeSpec]) -> ExplainedCode:
    """Looks a code up, and says so if it is not there."""
    if spec := known.get(code):
        return ExplainedCode(code=code, known=True, **dict(spec))
    return ExplainedCode(
        code=code,
        known=False,
        meaning="This gateway does not know the code",
        advice="Ask the file's sender what it means. A spec in the home's filespecs can add it.",
        evidence=None,
    )
