"""What a search of every case came to."""

import json
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """One claim about every case. A refuted one may have an `example`, as fact lines, and an undecided one has a `cause`."""

    kind: Literal["never", "clash", "error", "no_value", "dead_rule", "idle_question"]
    name: str
    status: Literal["proved", "refuted", "undecided"]
    text: str
    example: list[str] | None
    cause: str | None


@dataclass(frozen=True)
class Audit:
    """Every `NEVER`, and each other fault that was found or is undecided. It prints as `consult --prove` does.

    It `passes` unless a `NEVER`, a clash or an error is refuted. An undecided finding does not fail it.
    """

    findings: list[Finding]
    passes: bool
    most_names: int | None
    text: str = field(repr=False)

    @staticmethod
    def from_native(encoded: str, text: str, passes: bool) -> "Audit":
        fields = json.loads(encoded)
        findings = [
            Finding(one["kind"], one["name"], one["status"], one["text"], one.get("example"), one.get("cause"))
            for one in fields["findings"]
        ]
        return Audit(findings, passes, fields.get("most_names"), text)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Difference:
    """A group of cases that is decided differently. `before` and `after` are the results for its `example`."""

    goal: str
    text: str
    example: list[str]
    before: str
    after: str


@dataclass(frozen=True)
class Comparison:
    """It is `complete` if every case outside the `differences` is decided alike. It prints as `consult --compare` does."""

    status: Literal["same", "different", "undecided"]
    differences: list[Difference]
    complete: bool
    notes: list[str]
    most_names: int | None
    text: str = field(repr=False)

    @staticmethod
    def from_native(encoded: str, text: str) -> "Comparison":
        fields = json.loads(encoded)
        differences = [Difference(**one) for one in fields["differences"]]
        return Comparison(fields["status"], differences, fields["complete"], fields["notes"], fields.get("most_names"), text)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class WrittenCases:
    """The `text` of a `.cases` file. The `notes` say what may lack a case."""

    text: str = field(repr=False)
    count: int
    notes: list[str]
    most_names: int | None
