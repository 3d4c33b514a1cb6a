"""The effect's curve along a direction that is learnt from the same data.

With ``m`` the estimated effect, ``<m(core), m(t)>`` is too large wherever the noise at ``t`` goes
with that in the core. Leaving out each unit's product with itself removes that bias:

    y(t) = <m(core), m(t)> - sum_u H_uu <r_u(core), r_u(t)> / (1 - h_u),

for residuals ``r`` and leverages ``h``. In one sample this is the mean of the units' curves, each
projected on the others' topography. So it is zero on average wherever the effect is.

Those projections are not independent: a unit also moves ``y`` through the direction. Where the
noise at ``t`` is that of the core, this doubles the variance of noise times noise. Adding
``sqrt(2) - 1`` of a unit's pull on the direction to its residual gives just that.
"""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....design.fit import Fit
from ..estimate import Estimate, estimate_effect
from .fields import Fields


def project(
    fields: Fields, cores: Array, mixtures: Array, on: Array, pull: float = np.sqrt(2) - 1
) -> tuple[Array, Estimate]:
    """Project the units' vectors, in the metric that shows the first core best.

    Parameters
    ----------
    cores, mixtures : ndarray, shapes (n_cores, n_times) and (n_times, n_cores)
        Weights over time, and the weights of those in the direction at each time.
    on : ndarray of bool, shape (n_times,)
        The samples to leave out of the covariance. Whitening by the effect would suppress it.
    pull : float
        The share of a unit's pull on the direction that is added to its residual. Errors of the
        effect need it; in a unit's own curve it would pass for latency.

    Returns
    -------
    values : ndarray, shape (n_between, n_units, n_times)
        For each contrast between units, scalar curves whose contrast is its share of the effect.
    estimate : Estimate
        The sum of those shares. Both are in units of its median standard error.
    """
    found = []
    for whiten in fields.metrics(~on if on.mean() < 0.75 else slice(None)):
        curves = whiten(fields.values).astype(float)
        values, direction = _along(fields, curves, cores, mixtures, pull)
        # A unit's latency moves the shared response too, which no contrast sees.
        shared = np.sum(direction * np.gradient(whiten(fields.shared), axis=-1), axis=1).cumsum(
            axis=-1
        )
        raw = _estimate(fields, values, shared)
        size = np.median(np.linalg.norm(raw.residuals, axis=0))
        effect, residuals, parts = raw.effect / size, raw.residuals / size, raw.parts / size
        estimate = replace(raw, effect=effect, residuals=residuals, parts=parts)
        found.append((values / size, estimate))
    return max(found, key=lambda each: abs(cores[0] @ each[1].effect))


def _along(
    fields: Fields, curves: Array, cores: Array, mixtures: Array, pull: float
) -> tuple[Array, Array]:
    """Return the units' scalar curves, and the direction at each time, of unit length."""
    loads, design = fields.loads, fields.design
    fit = Fit(design, np.where(fields.known[:, None], curves, np.nan))
    effect, residuals = np.tensordot(loads, fit.fitted, 1), fit.residuals
    direction, own_direction = (each @ cores.T @ mixtures.T for each in (effect, residuals))

    shrinkage = np.maximum(1 - design.leverages[:, None], 1e-6)
    own = loads[..., None] * np.einsum("udt,udt->ut", own_direction, residuals) / shrinkage
    along = np.einsum("kdt,kdt->kt", direction, effect) - np.einsum("ku,kut->kt", loads, own)
    values = np.einsum("kdt,udt->kut", direction, residuals) - own
    values += pull * (np.einsum("udt,kdt->kut", own_direction, effect) - own)
    values -= design.basis @ (design.basis.T @ values)
    values += (loads / np.sum(loads**2, axis=1, keepdims=True))[..., None] * along[:, None]
    length = np.linalg.norm(direction, axis=(0, 1))
    return np.where(fields.known, values / length, np.nan), direction / length


def _estimate(fields: Fields, values: Array, shared: Array) -> Estimate:
    design = fields.design
    parts = [
        estimate_effect(replace(design, hypothesis=contrast), each)
        for each, contrast in zip(values, fields.loads @ design.matrix, strict=True)
    ]
    shared = fields.loads.T[fields.known.any(axis=1)] @ shared
    return replace(
        parts[0],
        effect=np.sum([part.effect for part in parts], axis=0),
        residuals=np.sum([part.residuals for part in parts], axis=0),
        loads=np.linalg.norm([part.loads for part in parts], axis=0),
        parts=np.sum([part.parts for part in parts], axis=0) + shared,
        weights=np.min([part.weights for part in parts], axis=0),
    )
