"""What an exception from an evaluation means for the run."""

from collections import Counter

from moedc._external.program import ExternalProgram
from moedc._run import rows as codes
from moedc._run.outage import OutageWatch, make_pending
from moedc._run.rows import Rows
from moedc._run.state import RunState
from moedc._util.blame import is_machine_fault, was_signalled
from moedc._util.checks import check_choice, check_integer
from moedc._util.typing import Indices
from moedc.errors import EvaluationError, RowError

MOST_SIGNALS = 3  # A point that is ended this often, as for its use of memory, is at fault itself.


class FailurePolicy:
    """Says which exceptions are failed evaluations, and when there have been too many."""

    def __init__(self, skipping: bool, fun: object, give_up_after: int | None = None) -> None:
        self.skipping = skipping
        self.program = fun if isinstance(fun, ExternalProgram) else None
        self.limit = give_up_after or (self.program.give_up_after if self.program else None)
        self.outages: OutageWatch | None = None
        self.first: BaseException | None = None
        self.last: BaseException | None = None
        self.n_failed = 0
        self.any_worked = False
        self._n_signals: Counter[int] = Counter()

    @classmethod
    def checked(cls, on_error: str, fun: object, give_up_after: int | None) -> "FailurePolicy":
        """Return the policy for a user's arguments."""
        skipping = check_choice("on_error", on_error, ("raise", "skip")) == "skip"
        limit = None if give_up_after is None else check_integer("give_up_after", give_up_after, 1)
        return cls(skipping, fun, limit)

    def follow(self, run: RunState, is_parallel: bool) -> None:
        """Look at each of a run's rows as it ends, if failures may stop it."""
        if self.limit is not None:
            self.outages = OutageWatch(run, self.limit, is_parallel)
            run.table.listeners.append(self._note)

    def retries(self, error: BaseException, ids: Indices) -> bool:
        """Return whether points are to be run again, as a signal ended them."""
        if not was_signalled(error) or not (self.skipping or self.program):
            return False
        self._n_signals[int(ids[0])] += 1
        return self._n_signals[int(ids[0])] < MOST_SIGNALS

    def skips_at_once(self, error: BaseException) -> bool:
        """Do as `skips`, but leave what may be retried for the run to decide."""
        return not was_signalled(error) and self.skips(error)

    def skips(self, error: BaseException) -> bool:
        """Return whether the run goes on with `error` as a failure, and if so take note of it."""
        fatal = not isinstance(error, Exception) or isinstance(error, RowError | EvaluationError)
        if fatal or not self.skipping or is_machine_fault(error):
            return False
        self.first, self.last = self.first or error, error
        if self.program is not None and self.program.report is not None:
            self.program.report(str(error))
        return True

    @property
    def is_false_start(self) -> bool:
        """Whether the function has not worked once, which then says nothing of the points."""
        return self.limit is not None and not self.any_worked

    @property
    def gives_up(self) -> bool:
        """Whether to start nothing more. After a false start, what is running may change that."""
        if self.outages is None or self.any_worked:
            return self.outages is not None and self.outages.first is not None
        return self.n_failed >= self.outages.least

    def give_up(self, run: RunState) -> tuple[EvaluationError, int]:
        """Return the error that ends a run which `gives_up`, and how many rows it made pending."""
        assert self.outages is not None
        last = f"; last, {self.last}" * (self.last is not None)
        if not self.any_worked:
            cause = f"the first {self.limit} evaluations all failed (see give_up_after)"
            return EvaluationError(cause + last), 0
        make_pending(run, failed := self.outages.failures())
        cause = (
            f"{len(failed.ids)} evaluations failed in a row, as in an outage, so their points stay "
            "pending (if the designs are at fault, raise give_up_after)"
        )
        return EvaluationError(cause + last), len(failed.ids)

    def _note(self, rows: Rows) -> None:
        self.n_failed += (n_failed := int((rows.status == codes.FAILED).sum()))
        self.any_worked |= n_failed < len(rows.ids)
