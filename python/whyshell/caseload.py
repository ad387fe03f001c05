"""Many rows, each decided as a consultation on its answers would be."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from .errors import RulesWarning
from .values import Value, simplify

if TYPE_CHECKING:
    import pandas

# Only so many rows are held twice over, in Python and in Rust.
ROWS_IN_A_BATCH = 16_384
# From the warning to the caller of `Knowledge.decide`.
CALLS_ABOVE = 4

# Decimal and date objects go to Parquet as decimals and dates, with nothing lost.
DTYPES = {"truth": "boolean", "text": "string", "number": "object", "date": "object"}

# Each added column's header and type, and the rows.
Decided = tuple[list[tuple[str, str]], list[list[Value | bool | None]]]


def cells_of(column: "pandas.Series[Any]") -> Iterable[object]:
    """Iterating a column would widen a float32's 0.1 to 0.10000000149."""
    import numpy
    import pandas

    dtype = column.dtype.categories.dtype if isinstance(column.dtype, pandas.CategoricalDtype) else column.dtype
    plain = getattr(dtype, "numpy_dtype", dtype)
    if isinstance(plain, numpy.dtype) and plain.kind == "f" and plain.itemsize < 8:
        return column.to_numpy(dtype=plain, na_value=numpy.nan)
    # Arrow's lists keep their items' types as arrays.
    return column.to_numpy() if isinstance(dtype, pandas.ArrowDtype) and dtype.type is list else column


class Job:
    """`prepare` makes a decider for some headers."""

    def __init__(self, prepare: Callable[[list[str]], _native.Decider]) -> None:
        self.prepare = prepare

    def decide(self, headers: Iterable[object], rows: Iterable[Sequence[object]]) -> Decided:
        decider = self.prepare([str(header) for header in headers])
        decided, waiting = [], iter(rows)
        while batch := list(itertools.islice(waiting, ROWS_IN_A_BATCH)):
            decided += decider.decide(batch, simplify)
        for message in dict.fromkeys(decider.warnings()):
            warnings.warn(message, RulesWarning, stacklevel=CALLS_ABOVE)
        return decider.columns(), decided

    def on_dicts(self, rows: list[Mapping[str, Any]]) -> list[dict[str, Any]]:
        if not rows:
            return []
        if not all(isinstance(row, Mapping) for row in rows):
            raise TypeError("decide takes a list of dicts, or a pandas DataFrame")
        headers = list(dict.fromkeys(header for row in rows for header in row))
        columns, decided = self.decide(headers, ([row.get(header) for header in headers] for row in rows))
        added = [header for header, _ in columns]
        return [{**row, **dict(zip(added, entries, strict=True))} for row, entries in zip(rows, decided, strict=True)]

    def on_frame(self, frame: "pandas.DataFrame", typed: bool) -> "pandas.DataFrame":
        import pandas

        columns, decided = self.decide(frame.columns, zip(*(cells_of(column) for _, column in frame.items()), strict=True))
        # Untyped, a column may hold a number in one row and "unknown" in the next.
        results = pandas.DataFrame(decided, index=frame.index, columns=[header for header, _ in columns], dtype=object)
        if typed:
            results = results.astype({header: DTYPES[kind] for header, kind in columns})
        return pandas.concat([frame, results], axis="columns")
