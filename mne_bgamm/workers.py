"""Running tasks on joblib's workers, under any of its backends."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

from .checks import holding_warnings, warn

_TASKS_PER_WORKER = 4  # In one round, where a backend returns nothing until all are done.


def in_workers(
    work: Callable[..., Any], tasks: Iterable[Any], n_jobs: int | None, *, ordered: bool = True
) -> Iterator[Any]:
    """Yield ``work(*task)`` for each task, as they finish.

    A worker knows neither the caller's log level nor its filters, so its warnings are given here,
    each once.
    """
    given: set[str] = set()
    for result, messages in _finished(work, iter(tasks), n_jobs, ordered):
        for message in messages:
            if message not in given:
                given.add(message)
                warn(message)
        yield result


def _finished(
    work: Callable[..., Any], tasks: Iterator[Any], n_jobs: int | None, ordered: bool
) -> Iterator[tuple[Any, list[str]]]:
    try:
        return_as = "generator" if ordered else "generator_unordered"
        streaming = Parallel(n_jobs, return_as=return_as, batch_size=1)
    except ValueError:  # The backend has no generators, as "multiprocessing" has none.
        streaming = None
    if streaming is not None:
        yield from streaming(delayed(_holding)(work, task) for task in tasks)
        return
    work = wrap_non_picklable_objects(work, keep_wrapper=False)
    size = _TASKS_PER_WORKER * effective_n_jobs(n_jobs)
    with Parallel(n_jobs, batch_size=1) as parallel:
        while some := list(islice(tasks, size)):
            yield from parallel(delayed(_holding)(work, task) for task in some)


def _holding(work: Callable[..., Any], task: Any) -> tuple[Any, list[str]]:
    with holding_warnings() as messages:
        return work(*task), messages
