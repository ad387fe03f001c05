"""What a query or a run came to."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property, partial
from html import escape
from typing import Any, Literal

from . import _native
from .candidates import About, Candidate, Picture
from .proof import Proof, Step
from .values import Value, spell


class Status(StrEnum):
    """The verdict on a query."""

    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Answer:
    """One way in which a query holds. `bindings` has a value for each variable, named without its `$`."""

    sentence: str
    bindings: dict[str, Value]
    certainty: float
    advice: str | None = field(default=None, compare=False)
    about: list[About] = field(default_factory=list, compare=False)


@dataclass(frozen=True)
class Question:
    """A question that could settle a query, and the lines that `tell` its answers."""

    sentence: str
    prompt: str
    expects: Literal["yes_or_no", "choice", "name", "number", "date", "subset", "values"]
    choices: list[str]
    takes_several: bool
    help: str | None
    default_answer: str | None
    why: list[str]
    line_for_no: str
    line_for_unknown: str
    _fill: Callable[[Sequence[str]], str] = field(repr=False, compare=False)
    picture: Picture | None = field(default=None, compare=False)
    link: str | None = field(default=None, compare=False)
    about: list[About] = field(default_factory=list, compare=False)
    unit: str | None = field(default=None, compare=False)
    may_be_absent: bool = field(default=False, compare=False)
    periods: tuple[str, str] | None = field(default=None, compare=False)

    def line_for(self, *values: Value | int | float) -> str:
        """The line that says it is so, with a value for each variable of the sentence."""
        return self._fill([spell(value) for value in values])


@dataclass(frozen=True)
class Spell:
    """Periods in a row for which a query has the same answers. `first` and `last` are like `2017-03`."""

    first: str
    last: str
    status: Status
    text: str


@dataclass(frozen=True)
class WorksheetLine:
    """One named value on the way from the answers to an amount. `working` is its calculation, with the figures."""

    name: str
    figure: str
    text: str
    working: str | None = None
    because: str | None = None


@dataclass(frozen=True)
class Reason:
    """Why it came out so, in plain words.

    `decisive` are the answers that alone give the same verdict, if known. A no has up to four such sets, its `grounds`.
    `claims` are the sentences that the text states as so.
    """

    text: str
    points: list[str]
    decisive: list[str] | None
    assumed: list[str]
    grounds: list[list[str]] = field(default_factory=list, compare=False)
    claims: list[str] = field(default_factory=list, compare=False)
    worksheet: list[WorksheetLine] = field(default_factory=list, compare=False)


@dataclass(frozen=True)
class Cause:
    """Something that keeps a query from holding. `path` is what it kept from holding, nearest first."""

    kind: str
    sentence: str
    text: str
    rule: str | None
    path: list[str]


@dataclass(frozen=True)
class Fix:
    """A change that would make a query hold. It has been tried, and `lines` can be told."""

    text: str
    added: list[str]
    removed: list[str]
    lines: list[str]


class Report:
    """It prints as the `consult` program prints it. In a notebook, its proof is a tree that folds."""

    def __init__(self, native: _native.Report) -> None:
        self._native = native

    @cached_property
    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    def to_json(self) -> str:
        """Everything in it, as `consult --format json` prints it."""
        return self._native.json()

    @property
    def status(self) -> Status | None:
        """`None` for a run."""
        return Status(self._fields["status"]) if "status" in self._fields else None

    @property
    def answers(self) -> list[str]:
        """The sentences that answer the query, most certain first. For a run, the facts that it made."""
        return self._native.answers()

    @property
    def matches(self) -> list[Answer]:
        """The answers to the query with their values."""
        pairs = zip(self._native.matches(), self._fields.get("answers", []), strict=True)
        return [Answer(*match, fields.get("advice"), About.within(fields)) for match, fields in pairs]

    @property
    def timeline(self) -> list[Spell]:
        """For a query about several periods, its verdict in each, with equal neighbours joined."""
        spells = self._fields.get("timeline", [])
        return [Spell(spell["first"], spell["last"], Status(spell["status"]), spell["text"]) for spell in spells]

    @property
    def possible(self) -> list[Candidate]:
        """Up to 50 of the answers that are neither proved nor ruled out."""
        return [Candidate.from_json(fields) for fields in self._fields.get("possible", [])]

    @property
    def possible_count(self) -> int:
        """How many of those there are."""
        return int(self._fields.get("possible_count", 0))

    @property
    def nearest(self) -> list[Candidate]:
        """When every candidate is ruled out, up to five that the fewest answers contradict."""
        return [Candidate.from_json(fields) for fields in self._fields.get("nearest", [])]

    @property
    def questions(self) -> list[Question]:
        """Those that could settle it, the first to ask first."""
        return self._questions("needs", 0)

    @property
    def further_questions(self) -> list[Question]:
        """Those that are put only on request. They could bring new names, or check the last candidate."""
        return self._questions("further", len(self._fields["needs"]))

    def _questions(self, key: str, first: int) -> list[Question]:
        return [
            Question(
                sentence=need["sentence"],
                prompt=need["prompt"],
                expects=need["expects"],
                choices=need["choices"],
                takes_several=need["several"],
                help=need.get("help"),
                default_answer=need.get("default"),
                why=need.get("why", []),
                line_for_no=need["lines"]["no"],
                line_for_unknown=need["lines"]["unknown"],
                _fill=partial(self._native.line_for, position),
                picture=Picture.within(need),
                link=need.get("link"),
                about=About.within(need),
                unit=need.get("unit"),
                may_be_absent=need.get("may_be_absent", False),
                periods=(need["time"]["first"], need["time"]["last"]) if "time" in need else None,
            )
            for position, need in enumerate(self._fields.get(key, []), first)
        ]

    @property
    def remaining(self) -> int | None:
        """At most how many questions are left, if that can be told."""
        return self._fields.get("remaining")

    @property
    def assumed(self) -> list[str]:
        """The defaults that were taken, as lines of a fact file."""
        return list(self._fields.get("assumed", []))

    @property
    def warnings(self) -> list[str]:
        """Such as that a name is close to a known one."""
        return list(self._fields.get("warnings", []))

    @property
    def headline(self) -> str | None:
        """The verdict as a plain sentence, after `give_reason`."""
        return self._fields.get("headline")

    @property
    def reason(self) -> Reason | None:
        """After `give_reason` or `run_with_reason`."""
        if (reason := self._fields.get("reason")) is None:
            return None
        decisive = None if reason.get("cut_short") else reason["decisive"]
        worksheet = [WorksheetLine(**line) for line in reason.get("worksheet", [])]
        return Reason(
            reason["text"],
            reason["points"],
            decisive,
            reason["assumed"],
            reason["grounds"],
            reason["claims"],
            worksheet,
        )

    @property
    def proof(self) -> Proof | None:
        """HOW, after `explain`. It has no steps unless the query holds."""
        if (nodes := self._fields.get("how")) is None:
            return None
        return Proof([Step.from_json(node) for node in nodes], self._native.roots())

    @property
    def causes(self) -> list[Cause]:
        """What stands in the way, after `explain`."""
        causes = self._fields.get("whynot", {}).get("causes", [])
        return [Cause(cause["kind"], cause["sentence"], cause["text"], cause.get("rule"), cause["path"]) for cause in causes]

    @property
    def fixes(self) -> list[Fix]:
        """The changes that would make it hold, after `explain` or `give_reason`."""
        return [Fix(text, *lines) for text, lines in self._native.fixes()]

    def __str__(self) -> str:
        return self._native.text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        proof = self.proof
        return proof._repr_html_() if proof and proof.roots else f'<pre style="white-space: pre-wrap">{escape(str(self))}</pre>'
