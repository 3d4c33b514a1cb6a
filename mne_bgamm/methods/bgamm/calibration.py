"""The test's null distribution: enough draws of it, and designs that sign flips don't suit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...data.checks import time_slice
from ...data.sample import Sample
from ...data.subsets import crop
from ...design.fit import Fit
from ...design.null import is_borderline, plan_permutations, toward_tail
from ...design.single_case import predicted_maxima
from ...stats.channels import whitened
from ...stats.item_statistic import QuasiT
from .existence import Scanned, energy_weights
from .options import Options

_QUANTILES = 10_000  # They set the smallest p-value of a single case.


def run_test(
    sample: Sample, options: Options, test: Callable[[], tuple[list[Scanned], Array]]
) -> tuple[list[Scanned], Array]:
    """Test all rows, and again with more draws if their chance could decide the result."""
    for again in (False, True):
        if again:
            options.draw_more(sample)
        rows, maxima = _calibrate(sample, options, *test())
        p_value = min(row.p_values(maxima).min() for row in rows)
        exact = options.single_case or (options.settings.get("exact") and sample.crossed is None)
        if exact or not is_borderline(p_value, options.alpha, len(maxima)):
            return rows, maxima
    options.notes.append(
        f"With {len(maxima):,} permutations, p = {p_value:.3g} is still within their error of "
        "alpha: another seed may decide otherwise."
    )
    return rows, maxima


def _calibrate(
    sample: Sample, options: Options, rows: list[Scanned], maxima: Array
) -> tuple[list[Scanned], Array]:
    """Return the scan windows of all rows and the null's maxima, given what the units showed."""
    if options.single_case:
        return rows, predicted_maxima(maxima, _QUANTILES, options.tail)
    if sample.crossed is None:
        return rows, maxima
    strengths, maxima = _test_over_items(_at_times(sample.crossed, sample.times), options)
    tested = zip(rows, strengths, strict=True)
    return [replace(row, strength=own, stepped_down=None) for row, own in tested], maxima


def _at_times(sample: Sample, times: Array) -> Sample:
    """Crop as the sample with the items' units may have been."""
    assert sample.items is not None
    kept = time_slice(sample.times, times[0], times[-1])
    source, items = crop(sample.source, times[0], times[-1]), sample.items.crop(kept)
    return replace(sample, values=sample.values[..., kept], source=source, items=items)


def _test_over_items(sample: Sample, options: Options) -> tuple[Array, Array]:
    """Return the scan windows' quasi-F as normal scores, and the greatest in each null draw."""
    values, items = whitened(sample)[:2] if sample.pattern else (sample.values, sample.items)
    assert items is not None
    fit, windows = Fit(sample.design, values), options.scan.project(np.eye(len(sample.times)))
    features = np.where(fit.present, values, fit.fitted) @ windows
    features[~fit.present.any(axis=-1)] = np.nan
    n_within = features.shape[1] if sample.pattern else sample.n_within
    statistic = QuasiT(
        sample.design,
        features.reshape(len(features), n_within, -1),
        replace(items, residuals=items.residuals @ windows),
    )
    rng = np.random.default_rng(options.seed)
    plan = plan_permutations(
        statistic.flipped, options.n_permutations, options.tail, rng, flips=True
    )

    # The sum of squares about zero, which without an effect is independent of t.
    energy = statistic.variance * (
        np.median(statistic.df) + statistic.n_contrasts * statistic.observed**2
    )
    weights = energy_weights(energy.reshape(-1, windows.shape[1]), options.scan).ravel()

    def strengths(start: int, stop: int) -> Array:
        return toward_tail(statistic.scores(plan.take(start, stop)), options.tail) * weights

    maxima = [strengths(*span).max(axis=1) for span in plan.spans(len(statistic.df))]
    return strengths(0, 1).reshape(-1, windows.shape[1]), np.concatenate(maxima)
