"""Items as further units of a sample, for the analyses that work on whole curves.

Each item gets a curve: its share of the effect's error, less what the participants' own spread
already holds. Those curves form a group of their own, with a mean of zero that the contrast adds to
the participants' effect. So the effect is unchanged, and its robust covariance is that over
participants and items. A band or a model of the noise then treats items as any other group with its
own variance. Tests need `item_statistic`, since this overstates the degrees of freedom.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ..arrays import Array
from ..data.sample import Sample
from ..design.items import ITEM_PREFIX
from ..design.terms import Design
from .octaves import octave_power, with_gains


def beyond_noise(by_item: Array, by_pair: Array) -> Array:
    """Filter curves (n_items, n_times) down to the power ``max(V_i - V_r, 0)``, by octave and time.

    One factor for all frequencies would not do: items' effects are slower than the noise of
    trials, so they are a larger part of a long window's mean than of a single sample.
    """
    if len(by_pair) > by_pair.shape[1]:  # Fewer curves with the same cross-products.
        values, vectors = np.linalg.eigh(by_pair.T @ by_pair)
        by_pair = (vectors * np.sqrt(np.maximum(values, 0))).T
    ratios = octave_power(by_pair) / octave_power(by_item)
    return with_gains(by_item, np.sqrt(np.maximum(1 - ratios, 0)))


def _item_errors(sample: Sample) -> Array:
    """Return the items' further error, in shape (n_between, n_items, n_within, n_rows, n_times)."""
    items, n_times = sample.items, len(sample.times)
    assert items is not None
    residuals = items.residuals.reshape(len(items.unit), -1, n_times)
    values = sample.values.reshape(len(sample.values), sample.n_within, -1, n_times)
    present, rotation = np.asarray(~np.isnan(values).any(axis=1)), np.eye(residuals.shape[1])
    if sample.pattern:
        # The items' share differs most between the noise's principal components.
        sizes = np.sqrt(np.einsum("uct,uct->c", residuals, residuals, dtype=float))
        sizes[sizes == 0] = 1
        products = np.tensordot(residuals, residuals, ((0, 2), (0, 2))) / np.outer(sizes, sizes)
        rotation = np.linalg.eigh(products)[1].T / sizes
        present = present.any(axis=1, keepdims=True).repeat(len(sizes), axis=1)
    errors = np.empty((len(sample.design.hypothesis), len(items.labels), *values.shape[1:]))
    for row in range(residuals.shape[1]):
        own = rotation[row] @ residuals if sample.pattern else residuals[:, row]
        by_item, by_pair = items.parts(sample.design, own, present[:, row])
        for between, within in np.ndindex(by_item.shape[:2]):
            at = between, within
            errors[between, :, within, row] = beyond_noise(by_item[at], by_pair[at])
    return np.linalg.inv(rotation) @ errors if sample.pattern else errors


def with_item_units(sample: Sample) -> Sample:
    """Append the items as units, if the sample has any. Its ``crossed`` is the original."""
    if sample.items is None:
        return sample
    design, errors = sample.design, _item_errors(sample)
    n_between, n_items = errors.shape[:2]
    # The mean of n curves has the variance of their summed squares over n (n - 1).
    curves = (errors - errors.mean(axis=1, keepdims=True)) * np.sqrt(n_items * (n_items - 1))
    curves = curves.reshape(n_between * n_items, *sample.values.shape[1:])
    groups = np.zeros(len(design.matrix), int) if design.groups is None else design.groups
    of_items = np.arange(n_between).repeat(n_items)
    crossed = Design(
        block_diag(design.matrix, np.eye(n_between)[of_items]),
        np.hstack([design.hypothesis, np.eye(n_between)]),
        np.append(groups, groups.max() + 1 + of_items),
    )
    baseline = sample.baseline
    if baseline is not None:
        baseline = np.concatenate([baseline, np.zeros((len(curves), *baseline.shape[1:]))])
    names = [ITEM_PREFIX + label for label in sample.items.labels] * n_between
    return replace(
        sample,
        values=np.concatenate([sample.values, curves]),
        design=crossed,
        kind="groups",
        labels=(*sample.labels, *names),
        baseline=baseline,
        items=None,
        crossed=sample,
    )
