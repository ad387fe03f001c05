"""Many rows, each decided as a consultation on its answers would be."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from .errors import RulesWarning
from .values import Value, spell

if TYPE_CHECKING:
    import pandas

# Ctrl-C is heard between two batches.
ROWS_IN_A_BATCH, REASONS_IN_A_BATCH = 16_384, 256
# From the warning to the caller of `Knowledge.decide`.
CALLS_ABOVE = 4

Decided = tuple[list[str], list[list[Value | None]]]


class Job:
    """`prepare` makes a decider for some headers."""

    def __init__(self, prepare: Callable[[list[str]], _native.Decider], gives_reasons: bool) -> None:
        self.prepare = prepare
        self.batch_size = REASONS_IN_A_BATCH if gives_reasons else ROWS_IN_A_BATCH

    def decide(self, headers: Iterable[object], rows: Iterable[Sequence[object]]) -> Decided:
        decider = self.prepare([str(header) for header in headers])
        decided, messages, waiting = [], decider.warnings(), iter(rows)
        while batch := list(itertools.islice(waiting, self.batch_size)):
            entries, more_messages = decider.decide(batch, spell)
            decided += entries
            messages += more_messages
        for message in dict.fromkeys(messages):
            warnings.warn(message, RulesWarning, stacklevel=CALLS_ABOVE)
        return decider.headers(), decided

    def on_dicts(self, rows: list[Mapping[str, Any]]) -> list[dict[str, Any]]:
        if not rows:
            return []
        if not all(isinstance(row, Mapping) for row in rows):
            raise TypeError("decide takes a list of dicts, or a pandas DataFrame")
        headers = list(dict.fromkeys(header for row in rows for header in row))
        added, decided = self.decide(headers, ([row.get(header) for header in headers] for row in rows))
        return [{**row, **dict(zip(added, entries, strict=True))} for row, entries in zip(rows, decided, strict=True)]

    def on_frame(self, frame: "pandas.DataFrame") -> "pandas.DataFrame":
        import pandas

        added, decided = self.decide(frame.columns, frame.itertuples(index=False, name=None))
        # A column may hold a number in one row and "unknown" in the next.
        results = pandas.DataFrame(decided, index=frame.index, columns=added, dtype=object)
        return pandas.concat([frame, results], axis="columns")
