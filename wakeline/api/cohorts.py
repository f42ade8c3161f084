"""What the functions on many nights share: finding the nights, their workers, a search's plan, and rows as a result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from wakeline.agreement.search.trials import OVER, parse_requirements
from wakeline.api.given import File, WrongType, listed
from wakeline.api.messages import Messages
from wakeline.api.options import SharedOptions
from wakeline.cohort import Cohort, discover
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import Here, Workers
from wakeline.cohort.tuning.tune import SearchRequest, check_folds
from wakeline.model import WakelineError
from wakeline.model.optional import optional_module
from wakeline.review.detection.cache import usual_cache

PROCESSES = "processes"
"""The scheduler that gives even a single job a process of its own."""
_MOST_UNPAIRED = 20


class Rows(list[dict[str, Any]]):
    """A table as a list of dictionaries. `text` is what the command prints, and `failed` names nights."""

    def __init__(
        self, rows: Iterable[dict[str, Any]] = (), text: Callable[[], str] = str, failed: Iterable[str] = ()
    ) -> None:
        super().__init__(rows)
        self._text, self.failed = text, tuple(dict.fromkeys(failed))

    @property
    def text(self) -> str:
        """Worked out when it is asked for, since intervals take a while."""
        return self._text()

    def to_frame(self) -> Any:
        return optional_module("pandas").DataFrame(list(self))


def found_cohort(nights: File, shared: SharedOptions, person: str | None, messages: Messages) -> Cohort:
    cohort = discover(nights, shared.reading, person)
    for path, cause in cohort.unpaired[:_MOST_UNPAIRED]:
        messages.warn(cohort.within(path), [cause])
    if more := len(cohort.unpaired[_MOST_UNPAIRED:]):
        messages.warn(nights, [f"{more:,} more files could not be paired."])
    return cohort


@contextmanager
def workers_for(configs: Sequence[RunConfig], jobs: Any, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise WakelineError(f"jobs must be a number of processes, such as 4, not {jobs!r}.")
    usual_cache()  # Refuses a bad size limit here, and not once for every night.
    if jobs == 1 and not scheduler:
        yield Here()
        return
    if any(config.own and config.own.token for config in configs):
        raise WakelineError(
            "A Detector instance or a night in memory cannot go to other processes. Leave jobs at 1, or save the "
            'detector in a file and name that, as in "mine.py".'
        )
    with start_workers(jobs, None if scheduler == PROCESSES else scheduler) as workers:
        yield workers


def search_request(by: Any, over: Any, require: Any, fit: Any, folds: Any, seed: Any) -> SearchRequest:
    if over not in tuple(OVER):
        raise WakelineError(f"over must be one of {', '.join(OVER)}, not {over!r}.")
    parameters = tuple(listed(fit))
    texts = [("require", require, '"precision at least 0.7"'), *(("fit", p, '"threshold=0.1:0.9"') for p in parameters)]
    for name, value, example in texts:
        if not isinstance(value, str):
            raise WrongType(name, value, f"text such as {example}")
    for name, value in (("folds", folds), ("seed", seed)):
        if not isinstance(value, int):
            raise WrongType(name, value, "a whole number")
    check_folds(folds, seed)
    return SearchRequest(by, over, parse_requirements(require), parameters, folds, seed)
