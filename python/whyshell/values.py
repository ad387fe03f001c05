"""Python's values as the rules read them."""

import sys
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import TypeAlias
from uuid import UUID

Value: TypeAlias = str | Decimal | date


def is_missing(value: object) -> bool:
    """`None`, and the several ways in which pandas says the same."""
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return True
    return value.is_nan() if isinstance(value, Decimal) else isinstance(value, Real) and value != value


def simplify(value: object) -> tuple[str, bool] | list[object] | None:
    """The items of a collection, or else a value's text and whether it is a number or a date that can be read in
    only one way. `None` for a type that means nothing to the rules."""
    numpy = sys.modules.get("numpy")
    if is_missing(value):
        return "", False
    if isinstance(value, datetime):
        return value.date().isoformat(), True
    if isinstance(value, date):
        return value.isoformat(), True
    if isinstance(value, bool) or (numpy and isinstance(value, numpy.bool_)):
        return ("yes" if value else "no"), False
    if isinstance(value, str | UUID):
        return str(value), False
    if isinstance(value, Decimal):
        return format(value, "f"), True
    if numpy and isinstance(value, numpy.datetime64):
        return simplify(value.astype("datetime64[D]").item())
    if isinstance(value, Real) and not (numpy and isinstance(value, numpy.timedelta64)):
        # A float's own text has no more digits than it needs, whatever its width.
        return format(Decimal(str(value) if "/" not in str(value) else repr(float(value))), "f"), True
    if numpy and isinstance(value, numpy.ndarray):
        return list(value) if value.ndim else simplify(value[()])
    return list(value) if isinstance(value, list | tuple | set | frozenset) else None


def spell(value: object) -> str:
    """One value, as a line of facts has it."""
    simple = simplify(value)
    if isinstance(simple, list):
        return "; ".join(map(spell, simple))
    return simple[0] if simple else str(value)
