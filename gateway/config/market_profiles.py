"""Profiles: named sets of parameter values, each with the evidence for it."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from gateway.config.toml import Section, read_toml, validate

_FOLDER = Path(__file__).with_name("profiles")


class ProfileRule(Section):
    """One rule of the market, the parameters that bring it about, and how it is known."""

    rule: str
    evidence: Literal["published", "observed", "second-hand", "provisional"]
    source: str
    parameters: dict[str, Any] = Field(default_factory=dict)


class Profile(Section):
    """The market's rules at one time, as parameter values."""

    title: str
    rules: tuple[ProfileRule, ...]

    @property
    def parameters(self) -> dict[str, Any]:
        """Every value that the profile sets, by its key in [parameters]."""
        return {key: value for rule in self.rules for key, value in rule.parameters.items()}


@cache
def shipped_profiles() -> dict[str, Profile]:
    """Each profile by name, which is its file's."""
    return {
        path.stem: validate(Profile, read_toml(path), place=path)
        for path in sorted(_FOLDER.glob("*.toml"))
    }
