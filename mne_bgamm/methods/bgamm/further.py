"""Windows that may be false, and windows that may have been missed.

Beside a known window there may be a further one: any scan window, with a normal height. Its prior
odds fall with the distance, and its Bayes factor comes from generalised least squares, with the
known windows as nuisance terms. The same odds say whether a significant lobe is real, and how much
of an edge's posterior belongs to stretches that no test has passed.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import solve_triangular

from ...arrays import Array
from ...results.windows import median_index
from . import constants
from .blur import Blur, filtered_fit
from .course import Course, View
from .lobes import Lobe, covered, run_around
from .noise import whitener
from .scan import make_scan

_MOST_LOG_EVIDENCE, _MOST_LINK = 20.0, 100.0  # More would change little, and could overflow.
# A cubed sine is about root 3 times as long as the sine that it resembles.
_STRETCHES = np.linspace(1, np.sqrt(3), 5)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Scan windows as candidates for a further window.

    Attributes
    ----------
    ends : ndarray of int, shape (2, n)
        Their first and last samples.
    signs : ndarray, shape (n,)
        Their signs.
    evidence : ndarray, shape (2, n)
        Their Bayes factors as a low window and as a full one, times their prior weights.
    reach : float
        The samples from a known edge within which half of the prior lies.
    """

    ends: Array
    signs: Array
    evidence: Array
    reach: float

    def support(self, side: int, edge: Array | float) -> Array:
        """Return the Bayes factor times the prior of each one before (0) or after (1) an edge.

        The prior's density is ``reach / (reach + d)^2``, if it starts ``d`` samples from the edge.
        A low window must come within the strongest window's width of it.
        """
        first, last = self.ends
        gap = first - edge if side else edge - last
        low, full = self.evidence
        evidence = full + constants.LOW_WEIGHTS[side] * low * (gap <= 2 * self.reach)
        return (gap > 0) * evidence * self.reach / (self.reach + np.abs(first - edge)) ** 2

    def within(self, first: int, last: int, sign: int = 0) -> "Candidates":
        """Keep those that lie between two samples, and have that sign if one is given."""
        kept = (self.ends[0] >= first) & (self.ends[1] <= last) & (self.signs * sign >= 0)
        return replace(
            self, ends=self.ends[:, kept], signs=self.signs[kept], evidence=self.evidence[:, kept]
        )


@lru_cache(maxsize=4)
def _bumps(n_cells: int, step: float) -> Array:
    weights = make_scan(n_cells, step).project(np.eye(n_cells)).T
    return (weights / weights.max(axis=1, keepdims=True)).astype(np.float32)


def candidates(course: Course, view: View, known: Array, tail: int) -> Candidates:
    """Weigh the evidence for each scan window of a view, beside the samples known to be on.

    With a height's squared score ``z^2`` and ``R = 1 + prior variance / its variance``, the Bayes
    factor is ``((1 + z^2 / dof) / (1 + z^2 / (R dof)))^((dof + 1) / 2) / sqrt(R)``.

    Parameters
    ----------
    course, view : Course, View
        The time course, and the cells to look at.
    known : ndarray, shape (n_samples,)
        How far each sample belongs to a known window, from 0 to 1.
    tail : int
        The sign that is sought; 0 for either.
    """
    cells, step = view.cells, course.step * view.cells.width
    scan, best = make_scan(len(cells), step), course.strongest
    # One tail makes no lobes of the other sign, but no part of them may pass for a window.
    opposed = course.opposed(tail)
    whiten = whitener(view.noise_beside(course.smooth * np.maximum(known, opposed)))
    effect = view.effect
    if course.response is not None:  # The known windows' ringing is no further window.
        signs = np.sign(course.smooth) * known
        effect = effect - cells.average(filtered_fit(course.smooth, signs, course.response))
    # Single precision is enough once the data's units are gone, and its denormals are slow.
    size = np.abs(whiten).max()
    passed = Blur(0, course.response).before(whiten, cells.width)
    single = np.where(np.abs(passed) > 1e-7 * size, passed / size, 0).astype(np.float32)
    bumps = _bumps(len(cells), step) @ single.T
    precision = size**2 * np.einsum("st,st->s", bumps, bumps).astype(float)
    heights = size * (bumps @ np.float32(whiten @ effect)).astype(float) / precision
    ends = cells.samples[[scan.first * cells.width, (scan.last + 1) * cells.width - 1]]
    # The last of each length stands for those that would run past the end.
    ends[1, scan.last + scan.stride >= len(cells)] = cells.stop - 1
    rope = np.where(ends[0] < best.peak, course.rope, course.late_rope)
    squares = np.maximum(np.abs(heights) - rope, 0) ** 2 * precision

    # The ratio of two Student densities, whose scales differ by the prior's variance.
    dof = constants.POOLED_VALUES * course.estimate.dof
    sds = course.priors.height * np.array([[constants.LOW_HEIGHT], [constants.HEIGHT_SCALE]])
    ratio = 1 + (sds * max(lobe.height for lobe in course.lobes)) ** 2 * precision
    logs = (dof + 1) / 2 * (np.log1p(squares / dof) - np.log1p(squares / dof / ratio))
    evidence = np.exp(np.minimum(logs - np.log(ratio) / 2, _MOST_LOG_EVIDENCE))

    prior = scan.stride * cells.width / len(scan.lengths) * (heights * tail >= 0)
    prior[opposed[ends.sum(axis=0) // 2]] = 0
    # One in the baseline would both start and lie there, so it gets that weight twice.
    if not course.early[best.peak]:
        prior[course.early[ends[0]]] *= course.priors.in_baseline**2
    return Candidates(
        ends, np.sign(heights), evidence * prior * course.priors.further, course.width(best) / 2
    )


def probabilities(course: Course, tail: int) -> dict[Lobe, float]:
    """Return the probability that each lobe is real, given that the strongest is.

    At alpha alone, one study in twenty would have an edge moved to a false window.

    The odds are ``SECOND_WINDOW_ODDS`` times the summed support of the scan windows on its peak.

    Parameters
    ----------
    course : Course
        The time course and its lobes.
    tail : int
        The sign that is sought; 0 for either.
    """
    lobes, real = course.lobes, {course.strongest: 1.0}
    at = lobes.index(course.strongest)
    for side, outward in enumerate((lobes[:at][::-1], lobes[at + 1 :])):
        inner = course.strongest
        for lobe in outward:
            known = covered([other for other in lobes if other is not lobe], len(course.times))
            found = candidates(course, course.view(lobe), known, tail)
            ours = (found.ends[0] <= lobe.peak) & (lobe.peak <= found.ends[1])
            # Where two lobes touch, a scan window for one may reach into the other's flank.
            edge = (inner.peak + (inner.last if side else inner.first)) / 2
            support = found.support(side, edge)[ours & (found.signs == lobe.sign)]
            odds = constants.SECOND_WINDOW_ODDS[side] * support.sum()
            real[lobe] = odds / (1 + odds)
            inner = lobe if odds > 1 else inner
    return real


def unseen(course: Course, edges: Array, spread: float, tail: int) -> Candidates:
    """Return the candidates of the whole epoch, for windows that the test has missed.

    Known is what lies within the blur of ``edges``, of shape (n_windows, 2, n_samples).
    So a low shelf that a lobe holds, but its flank left out, is a candidate too. The test misses a
    lobe when the effect as a whole barely stands out, so the prior falls with the strongest lobe's
    t, as a normal score.

    Parameters
    ----------
    course : Course
        The time course and its lobes.
    edges, spread : ndarray of shape (n_windows, 2, n_samples), float
        The edges' posteriors, and the blur's SD in samples.
    tail : int
        The sign that is sought; 0 for either.
    """
    first, last = median_index(edges).T[..., None]
    samples = np.arange(edges.shape[-1])
    beyond = np.maximum(first - samples, samples - last).min(axis=0)
    known = np.clip(3 * spread + 1.5 - beyond, 0, 1)  # In part, so that no odds jump with the blur.
    found, dof = candidates(course, course.view(), known, tail), course.estimate.dof
    score = np.sqrt((dof - 0.5) * np.log1p(course.strongest.t**2 / dof))
    weak, power = constants.WEAK_EFFECT
    return replace(found, evidence=found.evidence / max(score / weak, 1) ** power)


def further_odds(flank_shares: Array, weight: float = 1.0) -> Array:
    """Return the prior odds of a further window on each side.

    An effect that is made of whole bumps has little left to hide; any other is taken for part of a
    longer response. The bumps' prior weight counts once, however many there are.

    Parameters
    ----------
    flank_shares : ndarray, shape (n_windows, 2)
        The probability that a flank describes each edge, and not a whole bump.
    weight : float
        A factor on that prior weight.
    """
    bumps = np.prod(1 - flank_shares, axis=0)
    other = (1 - bumps) * (weight * sum(constants.BUMP_FORMS)) ** (len(flank_shares) - 1)
    return constants.FURTHER_ODDS @ np.array([bumps, other]) / (bumps + other)


def allow_for_further(
    course: Course, real: dict[Lobe, float], found: Candidates, mass: Array, odds: Array,
    spread: float,
) -> tuple[Array, Array]:  # fmt: skip
    """Return the edges of each window, and of the whole effect, allowing for further windows.

    ``mass``, of shape (n_windows, 2, n_samples), is given that there is none. A window takes in
    further ones of its own sign, unless the other sign lies between. The effect takes in any, and
    falls back on the next window inward as far as an outer one may be false.

    Parameters
    ----------
    course, real, found : Course, dict, Candidates
        The time course, the probability of each window's lobe, and the candidates.
    mass, odds : ndarray, shapes (n_windows, 2, n_samples) and (2,)
        The edges' posteriors, and the `further_odds`.
    spread : float
        The blur's SD, in samples.
    """
    lobes, n = list(real), mass.shape[-1]
    own, overall = np.empty(mass.shape), np.zeros((2, n))
    for side, outward in enumerate((-1, 1)):
        for i, lobe in list(enumerate(lobes))[::outward]:
            edge = int(median_index(mass[i, side])) + outward * spread
            first = lobes[i - 1].last + 1 if i else 0
            between = found.within(first, lobes[i + 1].first - 1 if i + 1 < len(lobes) else n - 1)
            alike = between.within(*run_around(~course.opposed(lobe.sign), lobe.peak), lobe.sign)
            own[i, side] = _extend(mass[i, side], alike, side, edge, odds[side])
            if (lobe.peak - course.strongest.peak) * outward >= 0:
                whole = _extend(mass[i, side], between, side, edge, odds[side])
                overall[side] = real[lobe] * whole + (1 - real[lobe]) * overall[side]
    return own, overall


def _extend(mass: Array, found: Candidates, side: int, edge: float, odds: float) -> Array:
    """Mix an edge's posterior with the far ends of all chains of further windows.

    With ``f`` the odds that a chain ends at each sample, ``f = direct + links @ f``. After an
    offset, a chain's last window may fade more slowly than its scan window, so it is stretched.
    """
    found = found.within(int(edge), len(mass)) if side else found.within(0, int(edge))
    near, far = found.ends[1 - side], found.ends[side]
    stops, which = np.unique(far, return_inverse=True)
    direct = odds * found.support(side, edge)
    if not direct.any():
        return mass
    links = constants.FURTHER_ODDS[1] * found.support(side, stops[:, None]).clip(max=_MOST_LINK)
    ends_at = (which == np.arange(len(stops))[:, None]).astype(float)
    system = np.eye(len(stops)) - ends_at @ links.T
    last = direct + solve_triangular(system, ends_at @ direct, lower=bool(side)) @ links
    last /= max(last.sum() / constants.MOST_FURTHER_ODDS, 1)
    stretches = _STRETCHES if side else _STRETCHES[:1]
    ends = np.round(near + np.outer(stretches, far - near)).astype(int).clip(max=len(mass) - 1)
    fits = ends <= stops.max()  # It can outlast the epoch, but not run into the other sign.
    further = np.bincount(ends.ravel(), (last * fits / fits.sum(axis=0)).ravel(), len(mass))
    return (mass + further) / (1 + last.sum())
