"""One person's answers."""

from . import _native
from .report import Report
from .variation import Variation


class Consultation:
    """It never prompts: an unknown result lists its questions, and you `tell` the answers. `Knowledge.consult` makes one."""

    def __init__(self, native: _native.Consultation) -> None:
        self._native = native

    @property
    def answers(self) -> list[str]:
        """What has been told, as the lines of a fact file that would tell it again."""
        return self._native.answers()

    def tell(self, lines: str) -> None:
        """Takes lines of a fact file. If any is refused, none is kept."""
        self._native.tell(lines)

    def forget(self, sentence: str) -> None:
        """Takes back the answers and the stored facts that fit a sentence, which may have variables."""
        self._native.forget(sentence)

    def query(self, sentence: str) -> Report:
        """Proves a sentence backward. It may have variables."""
        return Report(self._native.query(sentence))

    def explain(self, sentence: str) -> Report:
        """Like `query`, with HOW if the sentence holds, and WHYNOT with fixes if it does not."""
        return Report(self._native.explain(sentence))

    def give_reason(self, sentence: str) -> Report:
        """Like `query`, with the reason for the verdict, and the fixes if it is no."""
        return Report(self._native.give_reason(sentence))

    def explain_candidate(self, query: str, name: str) -> Report:
        """Like `give_reason`, for one candidate of a query. It tells what ruled that one out."""
        return Report(self._native.explain_candidate(query, name))

    def vary(self, query: str, answer: str) -> Variation:
        """The result of a query for every value of one answer, like `the income`, with the others as they are."""
        return Variation(self._native.vary(query, answer))

    def run(self) -> Report:
        """Runs the packets. Later queries see what the run made."""
        return Report(self._native.run())

    def run_with_reason(self) -> Report:
        """Like `run`, with the reason for how it came out."""
        return Report(self._native.run_with_reason())
