"""Sign flips and label permutations of a design's units, in batches of bounded size."""

from dataclasses import dataclass
from math import comb, factorial, prod
from numbers import Integral

import numpy as np
from scipy.special import bdtr, bdtrc

from ..arrays import Array
from .terms import Design

MAX_PERMUTATIONS = 2**24
_BLOCK = 128  # Draws are seeded by blocks, so that they don't depend on how they are batched.
_BATCH_VALUES = 2**18
_TIE = 1e-9
_BORDERLINE = 0.01  # The chance, in either tail, beyond which more draws would decide the same.


@dataclass(frozen=True, eq=False)
class Permutations:
    """Rearrangements of the units that are equally likely without an effect.

    The first is the identity. Each is a row of signs, or a row of indices that gives every unit
    the design row of another. None is stored: any range of them is made on demand.

    Attributes
    ----------
    count : int
        How many there are, the identity included.
    exact : bool
        Whether they are all that there are (up to a common sign, for two-tailed flips).
    flips : bool
        Whether they are signs.
    smallest_p : float
        The p-value of the strongest possible effect.
    levels : ndarray of int, shape (n_units,)
        Equal for units with the same row of the design.
    seed : int
        Fixes the random draws.
    ranks : ndarray of int, shape (n_units,) | None
        Which of the random signs each unit gets; by default that of its position.
    """

    count: int
    exact: bool
    flips: bool
    smallest_p: float
    levels: Array
    seed: int
    ranks: Array | None = None

    def take(self, start: int, stop: int) -> Array:
        """Return those from ``start`` up to ``stop``, in shape (stop - start, n_units)."""
        n_units = len(self.levels)
        if self.exact and self.flips:
            return 1.0 - 2.0 * (np.arange(start, stop)[:, None] >> np.arange(n_units) & 1)
        if self.exact:
            return _nth_labellings(self.levels, np.arange(start, stop), self.count)
        parts = [
            self._draw(first // _BLOCK, max(start - first, 0), min(stop - first, _BLOCK))
            for first in range(start - start % _BLOCK, stop, _BLOCK)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _draw(self, block: int, start: int, stop: int) -> Array:
        """Return some of a block's draws, without holding the rest: units may be millions."""
        rng = np.random.default_rng([self.seed, block])
        n_units = len(self.levels)
        drawn: Array
        if self.flips:
            drawn = np.where(rng.integers(2, size=(stop, n_units), dtype=bool)[start:], -1.0, 1.0)
            drawn = drawn if self.ranks is None else drawn[:, self.ranks]
        else:
            drawn = np.tile(np.arange(n_units), (stop - start, 1))
            skipped = np.arange(n_units)
            for _ in range(start):
                rng.shuffle(skipped)
            rng.permuted(drawn, axis=1, out=drawn)
        if block == start == 0:
            drawn[0] = 1 if self.flips else np.arange(n_units)
        return drawn

    def spans(self, n_features: int) -> list[tuple[int, int]]:
        """Cut them into ranges whose statistics take about 2 MB, or as much as 32 curves do."""
        # With fewer than 32 at once, a product waits on memory and time is no longer linear.
        size = int(np.clip(_BATCH_VALUES // max(n_features, len(self.levels)), 32, 4 * _BLOCK))
        return [(start, min(start + size, self.count)) for start in range(0, self.count, size)]

    def too_few(self, alpha: float) -> str | None:
        """Say why no effect could reach ``alpha``, if that is so."""
        if self.smallest_p <= alpha:
            return None
        cause = f"{len(self.levels)} units" if self.exact else f"n_permutations={self.count}"
        fix = "more data" if self.exact else "more permutations"
        return (
            f"With {cause}, the smallest possible p-value is {self.smallest_p:.3g}, above "
            f"alpha={alpha:g}: no effect can be found, however strong. Use {fix}."
        )


def plan_permutations(
    design: Design, n_permutations: int | str, tail: int, rng: np.random.Generator, *, flips: bool
) -> Permutations:
    """Enumerate the rearrangements if there are at most ``n_permutations``, or else draw that many.

    With ``tail=0`` the statistic must be the same for data and their negation, as only one of
    each such pair of sign flips is enumerated. ``"all"`` insists on enumeration.
    """
    insist = isinstance(n_permutations, str) and n_permutations == "all"
    wanted = MAX_PERMUTATIONS if insist else n_permutations
    if not isinstance(wanted, Integral) or not 2 <= int(wanted) <= MAX_PERMUTATIONS:
        raise ValueError(
            f"n_permutations must be 'all' or a whole number from 2 to {MAX_PERMUTATIONS:,}; "
            f"got {n_permutations!r}."
        )
    _, levels, sizes = np.unique(design.matrix, axis=0, return_inverse=True, return_counts=True)
    if flips:
        total, twins = 2 ** (len(levels) - (tail == 0)), 1
    else:
        total, twins = _count_labellings(sizes), _count_twins(design, sizes, tail)
    exact = total <= int(wanted)
    if insist and not exact:
        raise ValueError(
            f"{len(levels)} units have more than {MAX_PERMUTATIONS:,} permutations, too many to "
            "enumerate. Pass a number as n_permutations."
        )
    count = min(total, int(wanted))
    smallest_p = max(twins / total if total <= 2 * MAX_PERMUTATIONS else 0, 1 / count)
    seed = int(rng.integers(2**63))
    return Permutations(count, exact, flips, smallest_p, levels.ravel(), seed)


def data_ranks(values: Array) -> Array:
    """Rank units (n_units, ..., n_times) by their data, whatever its order, sign or scale."""
    flat = np.nan_to_num(values).reshape(len(values), -1, values.shape[-1])
    power = np.einsum("urt,urt,t->ur", flat, flat, np.linspace(1, 2, flat.shape[-1]))
    return np.sum(power / (power.sum(axis=0) + 1e-300), axis=1).argsort().argsort()


def is_borderline(p_value: float, alpha: float, count: int) -> bool:
    """Say whether ``count`` draws could well give this p-value if the exact one were alpha."""
    reached = round(p_value * count) - 1  # The identity always does.
    below, above = bdtr(reached, count - 1, alpha), bdtrc(reached - 1, count - 1, alpha)
    return bool(min(below, above) > _BORDERLINE)


def _count_labellings(sizes: Array) -> int:
    """Count the distinct orders of labels, stopping once they are far too many to enumerate."""
    total, placed = 1, 0
    for size in sizes.tolist():
        placed += size
        total *= comb(placed, size)
        if total > 2 * MAX_PERMUTATIONS:
            break
    return total


def _count_twins(design: Design, sizes: Array, tail: int) -> int:
    """Count the relabellings that always tie with the observed one, itself included."""
    if design.n_covariates:
        return 1
    if len(design.hypothesis) == 1:
        return 1 + (tail == 0 and _is_symmetric(design))
    # In a test of all the groups' means, groups of one size can swap their labels.
    swaps = prod(map(factorial, np.unique(sizes, return_counts=True)[1]))
    return swaps if len(design.hypothesis) == len(sizes) - 1 else 1


def _is_symmetric(design: Design) -> bool:
    """Whether some relabelling negates the effect, and so always ties with it in size."""
    loads = np.sort(design.loads[0])
    return bool(np.abs(loads + loads[::-1]).max() <= _TIE * np.abs(loads).max())


def _nth_labellings(levels: Array, ranks: Array, total: int) -> Array:
    """Build the distinct labellings of the given lexicographic ranks; rank 0 is the identity."""
    by_level = np.argsort(levels, kind="stable")
    sizes = np.bincount(levels)
    ends = np.cumsum(sizes)
    each = np.arange(len(ranks))
    left = np.tile(sizes, (len(ranks), 1))
    completions = np.full(len(ranks), total)
    orders = np.empty((len(ranks), len(levels)), dtype=int)
    for placed, index in enumerate(by_level):
        starting_with = completions[:, None] * left // (len(levels) - placed)
        upto = starting_with.cumsum(axis=1)
        level = (ranks[:, None] >= upto).sum(axis=1)
        completions = starting_with[each, level]
        ranks = ranks - upto[each, level] + completions
        orders[:, index] = by_level[ends[level] - left[each, level]]
        left[each, level] -= 1
    return orders


def toward_tail(statistic: Array, tail: int) -> Array:
    """Orient a signed statistic so that larger values speak more for the alternative."""
    return np.abs(statistic) if tail == 0 else tail * statistic


def tie_floor(observed: Array) -> Array:
    """Return the least values that tie with ``observed``, rounding allowed for."""
    return observed - _TIE * np.abs(observed)


def p_values(observed: Array, null: Array) -> Array:
    """Return the share of ``null`` (the identity's value included) that reaches each value."""
    below = np.searchsorted(np.sort(null), tie_floor(observed))
    return np.maximum(len(null) - below, 1) / len(null)
