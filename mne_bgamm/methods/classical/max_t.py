"""Each t against the permutation distribution of the largest t."""

import numpy as np

from ...data.sample import Sample
from ...design.null import p_values, toward_tail
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ..run import Run
from .t_tests import N_PERMUTATIONS, TTests


def max_t(
    sample: Sample, run: Run, *, alpha: float = 0.05, n_permutations: int | str = N_PERMUTATIONS
) -> OnsetResult | MapResult:
    """Hold the family-wise error rate at every sample, in a single step."""
    tests = TTests(sample, run, alpha)
    tested = tests.t.testable
    null = tests.under_null(
        tests.permute(n_permutations),
        lambda batch: toward_tail(tests.t(batch), run.tail).max(1, where=tested, initial=-np.inf),
    )
    p = p_values(toward_tail(tests.t.observed, run.tail), np.concatenate(null))
    p[~tested] = 1.0
    return tests.result(tests.signs(p), {"p_value": p})
