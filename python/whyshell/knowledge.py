"""Rules and facts, loaded once and shared."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from . import _native
from .caseload import Job
from .consultation import Consultation
from .every_case import Audit, Comparison, WrittenCases
from .values import spell

if TYPE_CHECKING:
    import pandas


class Options(TypedDict, total=False):
    """`closed_world` takes every open question as no, unless it has a `DEFAULT`. `time_limit` is in seconds."""

    closed_world: bool
    today: date | str | None
    limit: int | None
    time_limit: float | None


class DecideOptions(Options, total=False):
    queries: str | Sequence[str]
    reason: bool
    run: bool
    typed: bool
    threads: int | None


class SearchOptions(TypedDict, total=False):
    """`queries` stand in for the goals. `progress` is told what is being searched. What `time_limit` cuts off is undecided."""

    queries: str | Sequence[str]
    most_names: int | None
    progress: Callable[[str], object] | None
    today: date | str | None
    time_limit: float | None


def native_options(
    take_defaults: bool,
    *,
    closed_world: bool = False,
    today: date | str | None = None,
    limit: int | None = None,
    time_limit: float | None = None,
) -> _native.Options:
    return _native.Options(closed_world, take_defaults, None if today is None else spell(today), limit, time_limit)


def listed(queries: str | Sequence[str]) -> list[str]:
    return [queries] if isinstance(queries, str) else list(queries)


def native_search(
    *,
    queries: str | Sequence[str] = (),
    most_names: int | None = None,
    progress: Callable[[str], object] | None = None,
    today: date | str | None = None,
    time_limit: float | None = None,
) -> _native.Search:
    return _native.Search(native_options(False, today=today, time_limit=time_limit), listed(queries), most_names, progress)


class Knowledge:
    """Rules with their stored facts. It never changes, and can be shared between threads or pickled."""

    def __init__(self, native: _native.Knowledge) -> None:
        self._native = native

    @staticmethod
    def load(rules: str | PathLike[str], *facts: str | PathLike[str]) -> "Knowledge":
        """Loads a `.bac`, `.cac` or `.kb` file, and any number of `.facts` and `.fdb` files."""
        return Knowledge(_native.Knowledge.load(rules, facts))

    @staticmethod
    def from_text(rules: str, facts: str = "") -> "Knowledge":
        """The rules cannot `INCLUDE`, and a `TABLE` is looked for in the current folder."""
        return Knowledge(_native.Knowledge.from_text(rules, facts))

    def __reduce__(self) -> tuple[Callable[[bytes, bytes], "Knowledge"], tuple[bytes, bytes]]:
        return unpickle, self._native.pack()

    @property
    def warnings(self) -> list[str]:
        """What the compiler and the fact reader warned of, each with its file and line."""
        return self._native.warnings()

    @property
    def goals(self) -> list[str]:
        return self._native.goals()

    def goal_prompt(self, goal: str) -> str | None:
        """The label of one of the goals in a menu."""
        return self._native.goal_prompt(goal)

    @property
    def title(self) -> str | None:
        return self._native.title()

    @property
    def help(self) -> str | None:
        """The `HELP` text of the rules' `TITLE`."""
        return self._native.help()

    def consult(self, *, take_defaults: bool = False, **options: Unpack[Options]) -> Consultation:
        """Starts a consultation with no answers. With `take_defaults`, a question that has a `DEFAULT` is not asked."""
        return Consultation(self._native.consult(native_options(take_defaults, **options)))

    def prove(self, **options: Unpack[SearchOptions]) -> Audit:
        """Checks each `NEVER` in every case, and looks for clashes, failed calculations, gaps and unused parts."""
        return Audit.from_native(*native_search(**options).prove(self._native))

    def compare(self, old: "Knowledge", **options: Unpack[SearchOptions]) -> Comparison:
        """Describes the cases that these rules decide differently from some older ones."""
        return Comparison.from_native(*native_search(**options).compare(self._native, old._native))

    def write_cases(self, **options: Unpack[SearchOptions]) -> WrittenCases:
        """Makes cases in which each rule applies, and each comparison decides from both sides of its boundary."""
        return WrittenCases(*native_search(**options).write_cases(self._native))

    @overload
    def decide(self, rows: "pandas.DataFrame", **options: Unpack[DecideOptions]) -> "pandas.DataFrame": ...

    @overload
    def decide(self, rows: Iterable[Mapping[str, Any]], **options: Unpack[DecideOptions]) -> list[dict[str, Any]]: ...

    def decide(
        self,
        rows: Any,
        *,
        queries: str | Sequence[str] = (),
        reason: bool = False,
        run: bool = False,
        typed: bool = False,
        threads: int | None = None,
        **options: Unpack[Options],
    ) -> Any:
        """Decides each row as `consult --each` does, and gives the rows again with the results beside them.

        A column is named for its question. The results are those of the `queries`, or else of the goals. A row
        that is wrong gets an `error`, and the others go on. Other Python threads run meanwhile.

        With `typed`, each result's column has one type, and its yes, no or unknown is in a column beside it.
        """
        wanted = (listed(queries), run, reason, typed, threads)
        job = Job(lambda headers: _native.Decider(self._native, native_options(True, **options), headers, wanted))
        if "pandas" in sys.modules and isinstance(rows, sys.modules["pandas"].DataFrame):
            return job.on_frame(rows, typed)
        return job.on_dicts(list(rows))


def unpickle(rules: bytes, facts: bytes) -> Knowledge:
    """Pickles name this function, so it must stay here."""
    return Knowledge(_native.Knowledge.unpack(rules, facts))
