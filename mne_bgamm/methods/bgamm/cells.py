"""The grid on which a likelihood is computed: samples, or means of a few in long epochs."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array

MAX_CELLS = 320  # A covariance costs the cube of this.


@dataclass(frozen=True)
class Cells:
    """Runs of ``width`` samples, from ``start`` up to ``stop``, of an epoch of ``n_samples``."""

    start: int
    stop: int
    width: int
    n_samples: int

    def __len__(self) -> int:
        return -((self.start - self.stop) // self.width)

    @property
    def samples(self) -> Array:
        """The samples of all the cells in a row. The last sample pads the last cell."""
        return np.minimum(self.start + np.arange(len(self) * self.width), self.stop - 1)

    def average(self, curves: Array) -> Array:
        """Take curves from samples to cells."""
        return curves[..., self.samples].reshape(*curves.shape[:-1], -1, self.width).mean(axis=-1)


def choose_cells(n_samples: int, first: int, last: int) -> Cells:
    """Cover the samples from ``first`` to ``last``, and half as many again or more, finely."""
    length = last - first + 1
    width = -(-min(length + length // 2, n_samples) // MAX_CELLS)
    size = min(width * MAX_CELLS, n_samples)
    start = int(np.clip((first + last + 1 - size) // 2, 0, n_samples - size))
    return Cells(start, start + size, width, n_samples)
