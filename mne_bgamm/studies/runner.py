"""Run the many tasks of a study: in parallel, reproducibly and resumably."""

import json
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Integral
from typing import Any

import mne
import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is pinned with NumPy's)
from mne.utils import logger
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from ..checks import holding_warnings
from ..workers import in_workers
from .checkpoint import Checkpoint, fingerprint


class Runner:
    """Runs a study's tasks, with numbers that depend on the seed alone.

    Parameters
    ----------
    name : str
        The study, as the progress bar calls it.
    identity : dict
        By name, the data and settings that a task's result depends on. A checkpoint made with
        others is refused.
    rng : int | numpy.random.Generator | None
        The source of the seed. None takes the checkpoint's, or a fresh one.
    n_jobs : int | None
        Workers. None leaves the choice to :func:`joblib.parallel_config`, or is one.
    checkpoint : path-like | None
        A file that keeps each finished task.

    Attributes
    ----------
    seed : int
        Given as ``rng``, it repeats the study.
    """

    def __init__(
        self,
        name: str,
        identity: dict[str, Any],
        *,
        rng: Any = None,
        n_jobs: int | None = None,
        checkpoint: Any = None,
    ) -> None:
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
        self._name, self._n_jobs = name, n_jobs
        generator = np.random.default_rng(rng)
        self.seed = int(rng if isinstance(rng, Integral) else generator.integers(2**63))
        self._checkpoint = None
        if checkpoint is not None:
            identity = {"study": name, **identity}
            self._checkpoint = Checkpoint(checkpoint, identity, None if rng is None else self.seed)
            self.seed = self._checkpoint.seed

    def map(
        self, work: Callable[[Any, np.random.Generator], Any], tasks: Iterable[Any]
    ) -> list[Any]:
        """Return ``work(task, rng)`` for each task, in order.

        Tasks and results are plain values (NumPy's are converted), and results come back as JSON
        gives them, whether fresh or from the checkpoint. A task's generator depends only on the
        seed and the task, so a study can be resumed with more tasks.
        """
        tasks = list(tasks)
        keys = [_as_json(task) for task in tasks]
        finished = self._checkpoint.finished if self._checkpoint else {}
        waiting = {key: task for key, task in zip(keys, tasks, strict=True) if key not in finished}
        if len(waiting) < len(keys):
            logger.info(f"Resuming: {len(keys) - len(waiting)} of {len(keys)} tasks are done.")
        hidden = not logger.isEnabledFor(logging.INFO)
        bar = tqdm(
            desc=self._name, total=len(keys), initial=len(keys) - len(waiting), disable=hidden
        )
        with bar, threadpool_limits(1):  # For workers that are threads of this process.
            # Unordered, so that no finished task waits for another to be recorded.
            perform = partial(_perform, work, self.seed)
            for key, text in in_workers(perform, waiting.items(), self._n_jobs, ordered=False):
                finished[key] = json.loads(text)
                if self._checkpoint:
                    self._checkpoint.add(key, finished[key])
                bar.update()
        return [finished[key] for key in keys]


def generator_for(seed: int, name: Any) -> np.random.Generator:
    """Return the stream of random numbers that belongs to a name."""
    return np.random.default_rng([seed, int(fingerprint(name), 16)])


def _as_json(value: Any) -> str:
    return json.dumps(value, default=lambda array: array.tolist())


def _perform(work: Callable[..., Any], seed: int, key: str, task: Any) -> tuple[str, str]:
    # With one thread, BLAS rounds its sums alike in every worker.
    with threadpool_limits(1), _quiet(), holding_warnings():
        return key, _as_json(work(task, generator_for(seed, key)))


_lock = threading.Lock()
_settings = ExitStack()
_running = 0


@contextmanager
def _quiet() -> Iterator[None]:
    """Hold back the messages that every task would repeat.

    These settings are of the whole process, so of tasks in threads the first sets them and the
    last restores them.
    """
    global _running
    with _lock:
        if not _running:
            _settings.enter_context(mne.use_log_level("error"))
            _settings.enter_context(warnings.catch_warnings())
            warnings.simplefilter("ignore", RuntimeWarning)
        _running += 1
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _settings.close()
