"""A t-test at every sample, with or without a correction for their number."""

import numpy as np
from scipy import special, stats

from ...arrays import Array
from ...data.sample import Sample
from ...design.null import toward_tail
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ..run import Run
from .t_tests import TTests

_FDR_NOTE = (
    "The false discovery rate bounds the share of false samples, not whether there are any: the "
    "first or last significant sample may well be one of them."
)
_SPHERICITY_NOTE = (
    "These p-values assume that all differences between levels vary alike (sphericity), and are "
    "too small otherwise. The permutation methods don't."
)
_NOTES = {
    "uncorrected": "Nothing corrects for the number of tests: expect false windows, and so false "
    "onsets.",
    "fdr_bh": _FDR_NOTE,
    "fdr_by": _FDR_NOTE,
}


def corrected_t_tests(sample: Sample, run: Run, *, alpha: float = 0.05) -> OnsetResult | MapResult:
    """Test each sample, and adjust the p-values as ``run.method`` says."""
    tests = TTests(sample, run, alpha)
    tested = tests.t.testable
    oriented = toward_tail(tests.t.observed[tested], run.tail)
    raw = special.stdtr(tests.t.df[tested], -oriented) * (1 + (run.tail == 0))
    if sample.omnibus:
        raw = special.fdtrc(tests.n_contrasts, tests.t.df[tested], oriented**2)
    if sample.n_within > 1:
        tests.notes.append(_SPHERICITY_NOTE)
    p_values = np.ones(len(tested))
    if tested.any():
        p_values[tested] = np.clip(_adjust(raw, run.method), np.finfo(float).tiny, 1)
    if run.method in _NOTES:
        tests.notes.append(_NOTES[run.method])
    return tests.result(tests.signs(p_values), {"p_value": p_values})


def _adjust(raw: Array, method: str) -> Array:
    if method == "uncorrected":
        return raw
    if method == "bonferroni":
        return raw * len(raw)
    if method == "holm":
        order = np.argsort(raw)
        adjusted = np.empty_like(raw)
        adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
        return adjusted
    return stats.false_discovery_control(raw, method=method.removeprefix("fdr_"))
