"""The grid on which the likelihood is computed: samples, or means of a few in long epochs."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from .pooling import Pooled

MAX_CELLS = 320  # The noise model costs the cube of this.


@dataclass(frozen=True)
class Cells:
    """Runs of ``width`` samples, from ``start`` up to ``stop``, of an epoch of ``n_samples``."""

    start: int
    stop: int
    width: int
    n_samples: int

    def __len__(self) -> int:
        return -((self.start - self.stop) // self.width)

    def average(self, curves: Array) -> Array:
        """Take curves from samples to cells. The last sample pads the last cell."""
        if self.width == 1:
            return curves[..., self.start : self.stop]
        samples = np.minimum(self.start + np.arange(len(self) * self.width), self.stop - 1)
        return curves[..., samples].reshape(*curves.shape[:-1], -1, self.width).mean(axis=-1)

    def pooled(self, pooled: Pooled) -> Pooled:
        """Take an estimate from samples to cells."""
        return replace(pooled.mapped(self.average), seen=self.average(pooled.seen) > 0)

    def spread(self, curve: Array) -> Array:
        """Take a curve from cells back to the samples of the whole epoch."""
        centres = self.start + np.arange(len(self)) * self.width + (self.width - 1) / 2
        samples = np.zeros(self.n_samples)
        samples[self.start : self.stop] = np.interp(range(self.start, self.stop), centres, curve)
        return samples

    def local(self, edges: Array) -> Array:
        """Count edges from the first cell; one on the last sample goes on through the padding."""
        last = (edges == self.stop - 1) & (False, True)
        return np.where(last, len(self) * self.width - 1, edges - self.start)


def choose_cells(n_samples: int, first: int, last: int) -> Cells:
    """Cover the samples from ``first`` to ``last`` and as many again on each side, finely."""
    width = -(-n_samples // MAX_CELLS)
    margin = max(last - first, MAX_CELLS // 3)
    start, stop = max(first - margin, 0), min(last + margin + 1, n_samples)
    narrower = -((start - stop) // MAX_CELLS)
    if narrower < width:
        return Cells(start, stop, narrower, n_samples)
    return Cells(0, n_samples, width, n_samples)
