"""What was wrong with some input, and where."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Place:
    """Texts given to `Knowledge.from_text` are called `rules` and `facts`. Lines and columns count from 1."""

    file: str
    line: int
    column: int | None


@dataclass(frozen=True)
class Problem:
    """One thing that was wrong. `help` is a likely fix, and `code` a warning's number in the manual."""

    severity: Literal["error", "warning", "note"]
    message: str
    place: Place | None
    help: str | None
    notes: list[str]
    code: str | None


class Error(Exception):
    """Everything that was wrong with some rules, facts, answer or query, errors first."""

    def __init__(self, text: str, problems: list[Problem]) -> None:
        super().__init__(text, problems)
        self.problems = problems

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def place(self) -> Place | None:
        """That of the first problem."""
        return self.problems[0].place


class RulesWarning(UserWarning):
    """Something was allowed, but probably does not say what was meant."""
