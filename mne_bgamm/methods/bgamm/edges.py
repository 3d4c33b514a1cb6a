"""The posterior of one edge. An offset is the onset of the reversed curve.

The effect is zero before the onset. From there it follows a *template* of unknown rise time, form
and height, up to a *cut*; after the cut it is the free curve, which can be anything like the data.
An early cut describes a flank or its lower part, and a cut beyond the far end a whole bump, so the
evidence chooses how much of the window the edge depends on.

Let ``z`` be the errors of predicting each sample from those before it, standardised under noise
alone, and ``u`` the same of a template. Up to the cut ``c``, with a height ``h``,

    log p(y | template, h, c) = sum_{t < c} (h u_t z_t - h^2 u_t^2 / 2) + gain(c) + constant,

where ``gain(c)`` is the log predictive density of ``y[:c]`` under noise alone, less that under
noise plus the free curve. The height integrates out in closed form; the rest is summed on a grid.
"""

from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import expit

from ...arrays import Array
from . import constants
from .blur import Blur
from .course import Course
from .lobes import Lobe, covered
from .noise import whitener

Forms: TypeAlias = tuple[float, ...]

_BELL = constants.FORMS.index((0, 1, 0))
_SINE_PER_SD = 4.0  # The length of a half sine with the height and area of a Gaussian.
_ENDLESS = 1e5  # A fall that is this many times as long as the rise never ends.
_N_CUTS = 10
_AT_ONCE = 384  # Templates, so that their arrays stay in the cache.
_COARSE, _FINEST = 0.15, 0.03  # Steps of the log rise time: finer, the clearer the effect.
_NEGLIGIBLE = 7.0  # Nats below the best.


@dataclass(frozen=True)
class Bounds:
    """Where an onset can lie. Positions count samples from the first cell.

    Attributes
    ----------
    earliest, latest : int
        The limits of the onset; ``earliest`` is negative if it may precede the cells.
    start, risen, faded, stop : int
        Where the lobe begins, is first and last clearly of a substantial height, and is over.
    """

    earliest: int
    latest: int
    start: int
    risen: int
    faded: int
    stop: int
    margin: int = 0

    @property
    def end(self) -> int:
        """The last cut. Later samples are the free curve's under every template."""
        return self.stop + (self.stop - self.start) // 4

    def spanned(self, onsets: Array, ends: Array, width: int) -> Array:
        """Say which bumps span the lobe's substantial part, within a cell."""
        return (onsets <= self.risen + width + self.margin) & (ends >= self.faded - self.margin)


@dataclass(frozen=True, eq=False)
class FlankGrid:
    """Templates: onsets, rise and fall times, the samples to the next onset, and prior weights."""

    onsets: Array
    rises: Array
    falls: Array
    strides: Array
    prior: Array

    def __getitem__(self, kept: Array | slice) -> "FlankGrid":
        return FlankGrid(*(column[kept] for column in vars(self).values()))

    def around(self, coarse: "FlankGrid", chosen: Array) -> "FlankGrid":
        """Keep those within a step of some of a coarser grid, in rise time and half-way time."""
        kept = np.zeros(len(self.onsets), dtype=bool)
        middles, ratios = self.onsets + self.rises / 3, self.falls / self.rises
        for rise, fall in np.unique([coarse.rises[chosen], coarse.falls[chosen]], axis=1).T:
            row = coarse[chosen & (coarse.rises == rise) & (coarse.falls == fall)]
            first, last = row.onsets[[0, -1]] + rise / 3 + row.strides[0] * np.array([-1, 1])
            alike = (np.abs(self.rises - rise) <= _COARSE * rise) & (
                ratios.round() == round(fall / rise)
            )
            kept |= alike & (middles >= first) & (middles <= last)
        return self[kept]


def _lay_out(bounds: Bounds, width: int, step: float, reach: float) -> FlankGrid:
    """List templates whose rise times are uniform on a log scale, from a cell to the whole lobe.

    Each peaks before the lobe is over, and lasts until it is substantial. It is listed again as a
    lopsided bump if that would be whole, and with a plateau if it is short for the blur's reach.
    """
    longest = bounds.stop - bounds.start + 2 * width
    rises = width * np.exp(np.arange(0, np.log(longest / width), step))
    strides = np.maximum(step * rises / 2, width / 2).astype(int).clip(min=1)
    firsts = np.minimum(bounds.risen - 2 * rises, bounds.start - 2 * width).clip(bounds.earliest)
    lasts = np.minimum(bounds.stop + width - rises, bounds.latest)
    counts = np.maximum((lasts - firsts) // strides + 1, 0).astype(int)
    which = np.repeat(np.arange(len(rises)), counts)
    place = np.arange(len(which)) - (counts.cumsum() - counts)[which]
    onsets = np.ceil(firsts).astype(int)[which] + place * strides[which]
    ratio, weight = constants.LOPSIDED
    ends = onsets + (1 + ratio) * rises[which]
    again = bounds.spanned(onsets, ends, width) & (ends <= bounds.end + 4 * width)
    kinds = [np.ones_like(again), again, rises[which] < constants.PLATEAU[0] * reach]
    kind, listed = np.nonzero(kinds)
    onsets, which = onsets[listed], which[listed]
    ratios, weights = np.array([[1, ratio, _ENDLESS], [1, weight, constants.PLATEAU[1]]])[:, kind]
    rises, strides, prior = rises[which], strides[which], strides[which] / len(rises)
    return FlankGrid(onsets, rises, ratios * rises, strides, weights * prior)


def _bound(course: Course, lobes: list[Lobe], index: int, samples: Array, margin: int) -> Bounds:
    """Bound a lobe's first edge along ``samples``, which run backward for its offset.

    It lies beyond the neighbour's peak, and within ``margin`` of where the lobe is clearly on.
    """
    lobe = lobes[index]
    inside, peak = covered([lobe], len(course.times))[samples], samples == lobe.peak
    level, error = lobe.sign * course.smooth[samples], course.error[samples]
    floor = min(constants.SUBSTANTIAL * lobe.height, constants.SURE * np.median(error[inside]))
    clear = peak | inside & (level - constants.CLEAR * error >= floor)
    seen = clear & course.estimate.seen[samples]  # In a gap, the curve is only interpolated.
    risen, faded = np.flatnonzero(seen if seen.any() else clear)[[0, -1]]
    start, last = np.flatnonzero(inside)[[0, -1]]
    others = np.flatnonzero(np.isin(samples[:start], [other.peak for other in lobes]))
    earliest = others.max(initial=-len(samples)) + 1
    return Bounds(earliest, min(risen + margin, last), start, risen, faded, last + 1, margin // 3)


def edge_posteriors(
    course: Course, lobes: list[Lobe], index: int, blurs: list[Blur]
) -> tuple[Array, Array]:
    """Fit a lobe's edges, beside the other lobes, for each blur.

    Returns their posteriors, in shape (n_blurs, 2, n_samples), and for each edge the probability
    that a flank describes it and not a whole bump.

    Parameters
    ----------
    course : Course
        The time course and its lobes.
    lobes, index : list of Lobe, int
        Those that became windows, and which of them to fit.
    blurs : list of Blur
        From the least spread of latencies to the greatest.
    """
    lobe, n = lobes[index], len(course.times)
    view, scale = course.view(lobe), lobe.sign * lobe.height * course.priors.height
    noise = view.noise_beside(course.others(lobe, lobes)) / scale**2
    effect, free = view.effect / scale, view.free / scale**2
    own = view.cells.average(course.smooth * covered([lobe], n)) / scale
    mass, flank_shares = np.empty((len(blurs), 2, n)), np.zeros(2)
    for side, order in enumerate((slice(None), slice(None, None, -1))):
        samples = view.cells.samples[order]
        blurs = [blur.reversed() for blur in blurs] if side else blurs
        bounds = _bound(course, lobes, index, samples, int(3 * max(blur.reach for blur in blurs)))
        both = order, order
        onset = Onset(effect[order], noise[both], free[both], own[order], view.cells.width, bounds)
        forms, censored = course.priors.flank_forms(side), samples[0] in (0, n - 1)
        given = partial(onset.posterior, forms=forms, censored=censored, bumps=course.priors.bumps)
        posteriors, shares, evidence = map(np.array, zip(*map(given, blurs), strict=True))
        # The spread may be one of shape. That matters if the blur exceeds the edge's own SD.
        if blurs[-1].spread ** 2 > np.cov(samples, aweights=posteriors.mean(axis=0), ddof=0):
            sharp, _, rival = given(Blur(0, blurs[0].response))
            weights = constants.SHARP * expit(rival - evidence + np.log(constants.SHARP))
            posteriors += weights[:, None] * (sharp - posteriors)
        mass[:, side] = [np.bincount(samples, posterior, n) for posterior in posteriors]
        flank_shares[side] = shares.mean()
    mass[:, 0, course.early] *= course.priors.in_baseline
    return mass / mass.sum(axis=-1, keepdims=True), flank_shares


class Onset:
    """The likelihood of an onset, for a positive effect of about unit height.

    Parameters
    ----------
    effect, lobe : ndarray, shape (n_cells,)
        The estimate, and its smoothed lobe, whose clarity sets how fine the grid is.
    noise, free : ndarray, shape (n_cells, n_cells)
        The covariances of the noise and of the free curve.
    width : int
        The samples in a cell.
    bounds : Bounds
        Where to look.
    """

    def __init__(
        self, effect: Array, noise: Array, free: Array, lobe: Array, width: int, bounds: Bounds
    ) -> None:
        self._width, self._bounds, self._n_samples = width, bounds, len(effect) * width
        end = min(bounds.end // width + 3, len(effect))
        effect, noise, free = effect[:end], noise[:end, :end], free[:end, :end]
        self._whitener = whitener(noise)
        self._z = self._whitener @ effect
        root = cholesky(noise + free, lower=True, check_finite=False)
        rival = solve_triangular(root, effect, lower=True, check_finite=False)
        gains = np.log(self._whitener.diagonal() * root.diagonal()) + (rival**2 - self._z**2) / 2
        risen = bounds.risen // width
        cuts = risen + np.geomspace(2, max(end - risen, 2), _N_CUTS).round().astype(int)
        self._cuts = np.unique(cuts.clip(max=end))
        self._gains = gains.cumsum()[self._cuts - 1]
        self._clarity = float(np.linalg.norm(self._whitener @ lobe[:end]))

    def posterior(
        self, blur: Blur, forms: Forms, censored: bool, bumps: float = 1.0
    ) -> tuple[Array, float, float]:
        """Return each sample's probability of being the onset, a flank's, and the log evidence.

        Templates are passed through ``blur``. ``censored`` says that the first cell is the epoch's,
        so that the effect may be on from before. ``bumps`` is a factor on the prior weight of whole
        bumps.
        """
        width, self._blur = self._width, blur
        basis = blur.before(self._whitener, width).T.astype(np.float32)
        basis[np.abs(basis) < 1e-7 * np.abs(basis).max()] = 0  # Denormal numbers are slow.

        grid = _lay_out(self._bounds, width, _COARSE, blur.reach)
        logs = self._weigh_templates(grid, basis, forms)
        step = max(1 / (self._clarity + 1), _FINEST)
        if step < 2 / 3 * _COARSE and logs.size:
            # On the coarse grid even the best template misses by a share of the effect.
            near = logs.max(axis=0) > logs.max() - _NEGLIGIBLE - (_COARSE * self._clarity / 2) ** 2
            grid = _lay_out(self._bounds, width, step, blur.reach).around(grid, near)
            logs = self._weigh_templates(grid, basis, forms)
        jumps, jump_logs = self._weigh_jumps(basis, censored)

        top = max(logs.max(initial=-np.inf), jump_logs.max())
        mass, (flank, bump) = np.zeros(self._n_samples), np.exp(logs - top)
        each = flank + bumps * bump
        mass[0] += each[grid.onsets <= 0].sum()
        for stride in np.unique(grid.strides):  # Each stands for the samples around it.
            ours = (grid.strides == stride) & (grid.onsets > 0)
            at_onsets = np.bincount(grid.onsets[ours], each[ours], len(mass))
            mass += np.convolve(at_onsets, np.bartlett(2 * stride + 1) / stride)[stride:-stride]
        moved = constants.BETWEEN_SAMPLES * mass[1:]
        mass += np.append(moved, 0) - np.append(0, moved)
        mass[jumps] += np.exp(jump_logs - top)
        return mass / mass.sum(), flank.sum() / mass.sum(), top + np.log(mass.sum())

    def _weigh_templates(self, grid: FlankGrid, basis: Array, forms: Forms) -> Array:
        """Return each template's log posterior as a flank and as a whole bump: (2, n_templates)."""
        if len(grid.onsets) > _AT_ONCE:
            parts = (grid[i : i + _AT_ONCE] for i in range(0, len(grid.onsets), _AT_ONCE))
            return np.hstack([self._weigh_templates(part, basis, forms) for part in parts])
        width = self._width
        onsets, rises, falls = np.array([grid.onsets, grid.rises, grid.falls], np.float32)[
            ..., None
        ]
        first = max(int(onsets.min(initial=self._bounds.start)), 0) // width
        reached = int(np.argmax(basis[first:].any(axis=0)))
        basis = basis[first:, reached:]
        # One sample before its onset a template is still zero.
        centres = np.arange(first, len(self._z), dtype=np.float32) * width + (width + 1) / 2
        ends, turn = onsets + rises + falls, np.float32(np.pi / 2)
        phases = np.minimum((centres - onsets) * (turn / rises), (ends - centres) * (turn / falls))
        sine = np.sin(phases.clip(0, out=phases), out=phases)
        sine *= sine >= 1e-4
        powers = np.empty((3, *sine.shape), np.float32)
        powers[0] = sine
        # A lopsided bump rises as a sine, or the soft form of its fall would pull the onset early.
        lopsided = (falls > rises) & (falls < _ENDLESS / 2 * rises)
        soft = np.where(lopsided & (centres < onsets + rises), np.float32(1), sine)
        np.multiply(np.multiply(sine, soft, out=powers[1]), soft, out=powers[2])
        whitened = np.tensordot(np.array(constants.FORMS, np.float32), powers @ basis, 1)
        # The height's prior is about the data, so a bump makes up for what the blur takes off it.
        loss = np.hypot(1, np.float32(_SINE_PER_SD * self._blur.sd) / (rises + falls))
        whitened *= loss.clip(max=constants.MOST_BLUR_LOSS)
        cuts = (self._cuts + 1) * width
        whole = self._bounds.spanned(onsets, ends, width) & (cuts >= ends - 1)
        flank = ~lopsided & (cuts - width > onsets) & ~whole
        top, evidence = self._evidence(whitened, reached, flank | whole)
        either = np.tensordot(np.array([forms, constants.BUMP_FORMS], np.float32), evidence, 1)
        within, most = constants.SHORT_FLANK
        bell = most - most / (1 + (np.float32(within * self._blur.spread) / rises) ** 4)
        either[0] += bell * (evidence[_BELL] - either[0])
        sums = np.einsum("ktc,ktc->kt", either, np.array([flank, whole], np.float32))
        return top + np.log(grid.prior * sums + 1e-300)

    def _weigh_jumps(self, basis: Array, censored: bool) -> tuple[Array, Array]:
        """Return the samples at which the effect may jump to a level, and their log posterior."""
        bounds, width = self._bounds, self._width
        jumps = np.arange(max(bounds.start - 2 * width, bounds.earliest, 0), bounds.latest + 1)
        pulses = np.repeat(basis / width, width, axis=0)[jumps[0] :]
        whitened = pulses[::-1].cumsum(axis=0)[::-1][: len(jumps)]
        weights = np.full(len(jumps), constants.JUMP)
        if censored and jumps[0] == 0:  # It stands for as many samples before the epoch.
            weights[0] *= self._n_samples
        top, evidence = self._evidence(whitened[None], 0, self._cuts * width > jumps[:, None])
        return jumps, top + np.log(weights * evidence[0].sum(axis=1) + 1e-300)

    def _evidence(self, whitened: Array, first: int, allowed: Array) -> tuple[Array, Array]:
        """Integrate the height out, for each form, whitened template and allowed cut.

        Its prior is proportional to ``h^2 N(h; 0, s^2)`` above zero (Johnson and Rossell, 2010).
        With ``P = u'u + 1 / s^2`` and ``q = max(u'z, 0)^2 / P``, the evidence is proportional to
        ``(1 + q) exp(q / 2) / P^(3/2)``, which is exact where the sign is clear. It is returned as
        the log of a factor for each template, and the rest.

        Parameters
        ----------
        whitened : ndarray, shape (n_forms, n_templates, n_cells - first)
            ``u``.
        first : int
            The cell before which every ``u`` is zero.
        allowed : ndarray of bool, shape (n_templates, n_cuts)
            The cuts of each template.
        """
        before = np.float32(np.arange(first, len(self._z))[:, None] < self._cuts)
        precision = np.square(whitened) @ before + np.float32(constants.HEIGHT_SCALE**-2)
        q = np.maximum(whitened @ np.float32(before * self._z[first:, None]), 0) ** 2 / precision
        logs = q / 2 + np.float32(np.where(allowed, self._gains - self._gains.max(), -1e30))
        top = logs.max(axis=0).max(axis=1)
        rest = np.exp(np.maximum(logs - top[:, None], -50))
        return top, rest * (1 + q) / (precision * np.sqrt(precision))
