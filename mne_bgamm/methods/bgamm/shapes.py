"""The prior on an effect's shape inside its window: a mixture of Gaussian processes.

On the window's own axis ``u`` in [0, 1], and in units of the effect's peak,

    f(u) = envelope(u) * (amplitude + roughness * g(u)) + changes of the envelope's form,

with ``g`` a Matérn process of unit variance. ``f`` is linear between knots, so that each
component of the mixture is a normal distribution on the values at the knots.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array

_AMPLITUDE_SD = 0.3
_KNOT_SD = 0.002  # Keeps the covariance invertible where the envelope is zero.
_SOFTNESS_CORRELATION = 0.8
_SINKING_SHARE = 0.4


class _Edge(NamedTuple):
    """A rise ``s**power * (1 - softness * (1 - s))`` along a quarter sine ``s``."""

    power: int
    softness: float
    softness_sd: float
    weight: float


_EDGES = {
    "jump": _Edge(0, 0.0, 0.0, 0.05),
    "linear": _Edge(1, 0.15, 0.25, 0.9),
    "gradual": _Edge(2, 0.0, 0.0, 0.05),
}
_TAIL = _Edge(3, 0.0, 0.4, 0.05)
_ALIKE = 8.0  # A gradual rise makes a gradual fall this much more likely.

# The shares of the window that the rise and the fall take, and their weights.
_BUMPS = {(0.5, 0.5): 0.7, (0.25, 0.75): 0.2, (0.75, 0.25): 0.04, (0.15, 0.15): 0.06}
_STEPS = {(0.25, 0.25): 0.5, (1.0, 1.0): 0.5}
# The roughness and its length scale, and their weights.
_TEXTURES = {(0.08, 0.5): 0.7, (0.3, 0.3): 0.3}
_STEP_TEXTURE, _INTRICATE_TEXTURE = (0.25, 0.4), (0.4, 0.1)
_INTRICATE_WEIGHT = 0.01
_SIMPLE_KNOTS, _INTRICATE_KNOTS = 17, 29


class _Shape(NamedTuple):
    rise: _Edge
    fall: _Edge
    shares: tuple[float, float]
    texture: tuple[float, float]
    weight: float
    shelf: float = 1.0  # The share of its peak to which the effect soon sinks, and then holds.
    lead: float = 1.0  # The share that it holds at first, before it swells.


@dataclass(frozen=True, eq=False)
class Shapes:
    """Components of the mixture that share their knots. The last axis counts components.

    Attributes
    ----------
    knots : ndarray, shape (n_knots,)
        Positions in the window, from 0 to 1.
    precision : ndarray, shape (n_knots, n_knots, n_shapes)
        The inverse covariance of the values at the knots.
    shift : ndarray, shape (n_knots, n_shapes)
        The precision times their mean.
    log_weight : ndarray, shape (2, 2, n_shapes)
        By whether the onset and the offset are censored: the log of the prior weight, plus the
        part of the log evidence that does not depend on the data.
    """

    knots: Array
    precision: Array
    shift: Array
    log_weight: Array


def _simple_shapes() -> list[_Shape]:
    """List 48 shapes: a multiple of the widest SIMD loop."""
    jump, linear, gradual = _EDGES.values()
    smooth = (linear, gradual)
    alike = {
        edges: _ALIKE if edges == (gradual, gradual) else 1 for edges in product(smooth, smooth)
    }
    bumps = [
        _Shape(rise, fall, shares, texture, _BUMPS[shares] * _TEXTURES[texture] * alike[rise, fall])
        for rise, fall, shares, texture in product(smooth, smooth, _BUMPS, _TEXTURES)
    ]
    decays = [
        _Shape(rise, _TAIL, (0.2, 0.8), texture, _TEXTURES[texture])
        for rise, texture in product(smooth, _TEXTURES)
    ]
    decays += [_Shape(_TAIL, _TAIL, (0.5, 0.5), (0.08, 0.5), 1.0)]
    decays += [_Shape(jump, _TAIL, (1.0, 1.0), _STEP_TEXTURE, 1.0)]
    steps = [
        _Shape(rise, fall, shares, _STEP_TEXTURE, weight)
        for rise, fall in (*product([jump], smooth), *product(smooth, [jump]))
        for shares, weight in _STEPS.items()
    ]
    boxes = [_Shape(jump, jump, (1, 1), texture, weight) for texture, weight in _TEXTURES.items()]
    return bumps + decays + steps + boxes


def _intricate_shapes() -> list[_Shape]:
    """List 16 shapes that rise quickly and then wander, as long effects do."""
    jump, linear, gradual = _EDGES.values()
    shapes = [
        shape
        for rise in (linear, gradual)
        for shape in (
            _Shape(rise, jump, (0.08, 1), _INTRICATE_TEXTURE, 0.5),
            _Shape(rise, jump, (0.08, 1), _INTRICATE_TEXTURE, 0.5, shelf=0.15),
            _Shape(rise, linear, (0.08, 0.92), _INTRICATE_TEXTURE, 0.3),
            _Shape(rise, linear, (0.15, 0.15), _INTRICATE_TEXTURE, 0.4),
            _Shape(rise, linear, (0.08, 0.15), _INTRICATE_TEXTURE, 0.3, shelf=0.15),
            _Shape(rise, _TAIL, (0.08, 0.92), _INTRICATE_TEXTURE, 1.0),
        )
    ]
    shapes += [_Shape(jump, fall, (1, 0.6), _INTRICATE_TEXTURE, 1.0) for fall in (jump, linear)]
    return shapes + [
        _Shape(rise, linear, (0.1, 0.3), _INTRICATE_TEXTURE, 0.5, lead=0.15)
        for rise in (jump, linear)
    ]


def _side(edge: _Edge, position: Array) -> tuple[Array, Array]:
    """Return a rise, and its change with one standard deviation of softness."""
    sine = np.sin(np.pi / 2 * np.minimum(position, 1))
    softening = sine**edge.power * (sine - 1)
    return sine**edge.power + edge.softness * softening, edge.softness_sd * softening


def _moments(shape: _Shape, knots: Array) -> tuple[Array, Array]:
    """Return the mean and covariance of a shape's values at the knots."""
    rise, rise_change = _side(shape.rise, knots / shape.shares[0])
    fall, fall_change = _side(shape.fall, (1 - knots) / shape.shares[1])
    envelope, changes = rise * fall, np.array([rise_change * fall, fall_change * rise])
    sinking = shape.shelf + (1 - shape.shelf) * np.exp(-((knots / _SINKING_SHARE) ** 2))
    sinking *= 1 - (1 - shape.lead) * np.exp(-((knots / _SINKING_SHARE) ** 4))
    envelope, changes = envelope * sinking, changes * sinking
    roughness, scale = shape.texture
    distance = np.sqrt(3) * np.abs(knots[:, None] - knots) / scale
    texture = roughness**2 * (1 + distance) * np.exp(-distance)
    covariance = np.outer(envelope, envelope) * (_AMPLITUDE_SD**2 + texture)
    covariance += changes.T @ [[1, _SOFTNESS_CORRELATION], [_SOFTNESS_CORRELATION, 1]] @ changes
    return envelope, covariance + _KNOT_SD**2 * np.eye(len(knots))


def _build(shapes: list[_Shape], n_knots: int, share: float) -> Shapes:
    even = np.linspace(0, 1, n_knots)
    knots = (even + (1 - np.cos(np.pi * even)) / 2) / 2  # Denser towards the edges.
    means, covariances = zip(*(_moments(shape, knots) for shape in shapes), strict=True)
    precision = np.linalg.inv(covariances)
    shift = np.einsum("jkl,jl->jk", precision, means)
    constant = (np.linalg.slogdet(precision)[1] - np.sum(shift * means, axis=1)) / 2
    # An edge that the epoch cuts off is a jump.
    weights = np.array(
        [
            s.weight
            * np.outer((s.rise.weight, s.rise.power == 0), (s.fall.weight, s.fall.power == 0))
            for s in shapes
        ]
    )
    log_weight = np.log(np.maximum(share * weights / weights.sum(axis=0), 1e-300))
    log_weight = np.where(weights > 0, log_weight, -1e12) + constant[:, None, None]
    parts = (precision, shift, log_weight)
    return Shapes(knots, *(np.ascontiguousarray(np.moveaxis(part, 0, -1)) for part in parts))


@cache
def shape_prior(rough: bool = False) -> tuple[Shapes, Shapes]:
    """Return the mixture: simple shapes on few knots, and intricate ones on many.

    A rough fit makes do with the 16 simple shapes whose edges are the most common.
    """
    simple = _simple_shapes()
    if rough:
        powers = (0, 0), (0, 1), (1, 0), (1, 1), (1, 3)
        simple = [shape for shape in simple if (shape.rise.power, shape.fall.power) in powers]
    return (
        _build(simple, _SIMPLE_KNOTS, 1 - _INTRICATE_WEIGHT),
        _build(_intricate_shapes(), _INTRICATE_KNOTS, _INTRICATE_WEIGHT),
    )
