"""The answers that are not proved, and what the rules say and show about a name."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Picture:
    """A `PICTURE`. `path` is as the rules write it."""

    description: str
    path: str

    @staticmethod
    def within(fields: dict[str, Any]) -> "Picture | None":
        picture = fields.get("picture")
        return Picture(picture["description"], picture["path"]) if picture else None


@dataclass(frozen=True)
class About:
    """What an `ABOUT` says of a name."""

    name: str
    help: str | None
    picture: Picture | None
    link: str | None

    @staticmethod
    def within(fields: dict[str, Any]) -> list["About"]:
        return [About(one["name"], one.get("help"), Picture.within(one), one.get("link")) for one in fields.get("about", [])]


@dataclass(frozen=True)
class Candidate:
    """A possible answer has the `conditions` that would prove it, and a nearest one the `differences` that rule it out.

    Both are lines of a fact file. `text` says the same in a plain sentence.
    """

    sentence: str
    bindings: dict[str, str]
    conditions: list[str]
    differences: list[str]
    text: str
    advice: str | None
    about: list[About]

    @staticmethod
    def from_json(fields: dict[str, Any]) -> "Candidate":
        lines = fields.get("if", []), fields.get("differs", [])
        return Candidate(fields["sentence"], fields["bindings"], *lines, fields["text"], fields.get("advice"), About.within(fields))
