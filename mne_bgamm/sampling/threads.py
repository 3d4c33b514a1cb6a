"""Keeping linear algebra on one thread while a model is fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator.

    NumPy and SciPy each bring a pool of threads that spin while they wait. A fit alternates
    between the two on small matrices, which on a busy machine made it up to 60 times slower.
    """
    with _controller().limit(limits=1, user_api="blas"):
        yield
