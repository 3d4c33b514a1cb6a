"""The shift between two mean curves, against the template that the timing model learns from both.

As for the other measures, the units get Dirichlet weights, and the draws Student's tails.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..timing.likelihood import FINE_DELAYS
from ..timing.mean_curves import mean_curve_scores
from ..timing.registration import register
from ..timing.shapes import least_similarity
from ..timing.window import interpolate_rows, reduce_window
from . import flags
from .component import Component
from .measures import vertex
from .model import unbiased, welch_dof, with_t_tails

# Trials, and the stand-ins of an average, are too noisy to align. They are averaged in sets.
_N_SETS = 20


def draw_shift(
    components: Sequence[Component],
    shared: Sequence[Array],
    are_participants: bool,
    n_draws: int,
    rng: np.random.Generator,
) -> tuple[Array, dict[str, str]]:
    """Draw how much later the first component is than the second, and return any flags.

    Windows that differ are given their mean length, about their own middles.

    Parameters
    ----------
    components : two Component
        Their units, heights and sampling rates may differ.
    shared : two ndarray of int
        The positions in each of the units that they share.
    are_participants : bool
        Whether the units are participants.
    n_draws : int
        How many to draw.
    rng : numpy.random.Generator
        The source of randomness.

    Returns
    -------
    draws : ndarray, shape (n_draws,)
        In seconds.
    flags : dict of str
        Their explanations, by name.
    """
    length = np.mean([np.ptp(each.bounds) for each in components])
    middles = [np.mean(each.bounds) for each in components]
    offsets = np.linspace(-0.5, 0.5, round(length / min(c.step for c in components)) + 1) * length
    curves, people, n_shared = [], [], len(shared[0])
    for side, component in enumerate(components):
        own = _curves_at(component, middles[side] + offsets)
        # Those who are shared come first, and the others are numbered apart.
        numbers = np.arange(len(own))
        numbers[np.r_[shared[side], np.setdiff1d(numbers, shared[side])]] = np.arange(len(own))
        person = 3 * (numbers if are_participants else numbers % _N_SETS)
        person += (numbers >= n_shared) * (1 + side)
        kept, members = np.unique(person, return_inverse=True)
        sums = np.zeros((len(kept), len(offsets)))
        np.add.at(sums, members, own)
        curves.append(sums / np.bincount(members)[:, None])
        people.append(kept)

    sides = np.repeat([0, 1], list(map(len, people)))
    window = reduce_window(np.vstack(curves), offsets)
    fit = register(window.values, window.points, np.eye(2)[sides], sides)
    scores, person = (
        mean_curve_scores(fit, sides),
        np.unique(np.r_[*people], return_inverse=True)[1],
    )
    weights = rng.standard_exponential((n_draws, person.max() + 1))
    parts, dofs, at_end = [], [len(each) - 1.0 for each in people], 0.0
    for side, dof in enumerate(dofs):
        matches = weights[:, person[sides == side]] @ scores[sides == side]
        best = vertex(matches, matches.argmax(axis=1)) / (len(FINE_DELAYS) - 1)
        parts.append(unbiased(length * np.ptp(FINE_DELAYS) * best, dof))
        at_end = max(at_end, float(np.mean(np.isin(best, (0, 1)))))
    dof = min(dofs) if n_shared else welch_dof([part.var() + 1e-30 for part in parts], dofs)
    draws = middles[0] - middles[1] + with_t_tails(parts[0] - parts[1], dof, rng)
    return draws, flags.of_shapes(least_similarity(fit, sides)) | flags.of_shift(at_end)


def _curves_at(component: Component, times: Array) -> Array:
    """Read the units' pseudo-values, which for one group are their own curves, in a common unit."""
    units = component.units
    n_units = len(units.loads)
    values = units.effect + np.sqrt(n_units * (n_units - 1)) * units.errors
    values = interpolate_rows(component.times, values, np.tile(times, (n_units, 1)))
    return values / np.sqrt(values.var(axis=1).mean())
