"""A result for every value of one answer."""

import json
from dataclasses import dataclass
from typing import Literal

from . import _native


@dataclass(frozen=True)
class Piece:
    """A range of the answer over which the result has one `value`, or follows one `formula`. Figures are text, as in JSON."""

    range: str
    status: Literal["yes", "no", "unknown", "error", "undecided"]
    result: str
    at_least: str | None = None
    more_than: str | None = None
    at_most: str | None = None
    less_than: str | None = None
    value: str | None = None
    formula: str | None = None


@dataclass(frozen=True)
class Cliff:
    """A value of the answer at which the result jumps, and the rule that causes it."""

    at: str
    before: str
    after: str
    rule: str
    text: str


class Variation:
    """It prints as `consult --vary` does, and a notebook shows its chart. `Consultation.vary` makes one."""

    def __init__(self, native: _native.Variation) -> None:
        fields = json.loads(native.json())
        self._native = native
        self.answer: str = fields["answer"]
        self.goal: str = fields["goal"]
        self.pieces: list[Piece] = [Piece(**piece) for piece in fields["pieces"]]
        self.cliffs: list[Cliff] = [Cliff(**cliff) for cliff in fields["cliffs"]]

    def beside(self, old: "Variation") -> "Variation":
        """The same, with that of some older rules as a second line of the chart."""
        return Variation(self._native.beside(old._native))

    def to_svg(self) -> str | None:
        """The chart. `None` unless the answer is a number or a date."""
        return self._native.svg()

    def to_json(self) -> str:
        return self._native.json()

    def __str__(self) -> str:
        return self._native.text()

    def _repr_svg_(self) -> str | None:
        return self.to_svg()
