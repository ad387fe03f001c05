"""HOW, as steps and as a tree that folds."""

from dataclasses import dataclass
from html import escape
from typing import Any, Literal

# A browser stops nesting elements at about 500, and a notebook stores what it shows.
DEEPEST, MOST_SHOWN, OPEN_LEVELS = 100, 2000, 2


@dataclass(frozen=True)
class Step:
    """One sentence of a proof. `premises` are the positions of the steps that it follows from."""

    sentence: str
    shown: str
    by: Literal["rule", "fact", "answer", "test", "absent"]
    rule: str | None
    source: str | None
    because: str | None
    certainty: float
    premises: list[int]

    @staticmethod
    def from_json(node: dict[str, Any]) -> "Step":
        return Step(
            sentence=node["sentence"],
            shown=node.get("shown", node["sentence"]),
            by=node["by"],
            rule=node.get("rule"),
            source=node.get("source"),
            because=node.get("reason"),
            certainty=node.get("certainty", 1.0),
            premises=node["because"],
        )

    def label_html(self) -> str:
        certainty = f"certainty {self.certainty}" if self.certainty < 1 else None
        cited = ", ".join(filter(None, [self.rule and f"rule {self.rule}", self.source, certainty]))
        note = f' <small style="opacity: 0.7">[{escape(cited)}]</small>' if cited else ""
        return escape(self.shown) + note + (f" <i>{escape(self.because)}</i>" if self.because else "")


@dataclass(frozen=True)
class Proof:
    """Why a query holds. `roots` are the positions of its answers. A step may be a premise of several others."""

    steps: list[Step]
    roots: list[int]

    def _repr_html_(self) -> str:
        seen: set[int] = set()
        return "".join(self._branch_html(root, 0, seen) for root in self.roots[:MOST_SHOWN])

    def _branch_html(self, position: int, depth: int, seen: set[int]) -> str:
        step = self.steps[position]
        if not step.premises:
            return f"<div>{step.label_html()}</div>"
        if position in seen or depth == DEEPEST or len(seen) >= MOST_SHOWN:
            return f"<div>{step.label_html()} ({'shown above' if position in seen else 'the rest is in steps'})</div>"
        seen.add(position)
        premises = "".join(self._branch_html(premise, depth + 1, seen) for premise in step.premises[:MOST_SHOWN])
        if len(step.premises) > MOST_SHOWN:
            premises += f"<div>and {len(step.premises) - MOST_SHOWN} more</div>"
        opening = "<details open>" if depth < OPEN_LEVELS else "<details>"
        summary = f'<summary style="display: list-item">{step.label_html()}</summary>'
        return f'{opening}{summary}<div style="margin-left: 1.5em">{premises}</div></details>'
