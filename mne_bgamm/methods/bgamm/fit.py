"""The default method on a block of rows: what time courses and maps share."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...data.sample import Sample
from ...sampling.nuts import Draws
from .alignment import Alignment, measure_latencies, shifted
from .average import LoneAverage, learn_noise
from .lobes import find_lobes
from .noise_density import NoiseDensity
from .options import Options
from .pooling import Pooled, pool
from .probes import Probes, probe_units
from .summary import Found, summarise
from .windows import Window, WindowModel

_MOST_ERRORS = 1000
_NOISE_DRAWS = 24  # Draws of the covariance over which the edges are averaged.


@dataclass(frozen=True, eq=False)
class RowFit:
    """One row's windows, with the model behind them where there are any."""

    found: Found
    model: WindowModel | None = None
    fits: list[list[Window]] = field(default_factory=list)
    drawn: Draws | None = None
    alignment: Alignment | None = None


class Block:
    """Some rows of a sample, with no more of its data than a worker needs."""

    def __init__(self, sample: Sample, options: Options, rows: slice) -> None:
        def ours(values: Array) -> Array:
            return values.reshape(len(values), -1, values.shape[-1])[:, rows]

        self.options, self.first_row = options, rows.start
        self.values = ours(sample.values)
        lone = sample.units == "average" and sample.baseline is not None
        self.baselines = ours(sample.baseline) if lone else self.values[..., :0]  # type: ignore[arg-type]
        self.noise_sd = None if sample.noise_sd is None else np.ravel(sample.noise_sd)[rows]
        self.sample = sample.outline()

    @cached_property
    def averages(self) -> list[LoneAverage]:
        """Each row with its noise, if the sample is a lone average."""
        if self.sample.units != "average":
            return []
        return [
            learn_noise(
                self.sample, curve, self.baselines[0, row],
                None if self.noise_sd is None else self.noise_sd[row],
                self.options, self.options.rng(self.first_row + row, 0),
            )
            for row, curve in enumerate(self.values[0])
        ]  # fmt: skip

    @cached_property
    def _sizes(self) -> Array:
        size = np.fmax.reduce(np.abs(self.values), axis=(0, 2))
        return np.where(size > 0, size, 1.0)

    def probe(self) -> list[Probes]:
        """Test the rows' probes."""
        if self.averages:
            return [lone.probes for lone in self.averages]
        options, values = self.options, self.values / self._sizes[:, None]
        ropes = options.rope / self._sizes
        return [probe_units(self.sample, values, ropes, options.bank, options.plan, options.tail)]

    def _pool(self, row: int, shifts: Array | None = None) -> tuple[Pooled, Pooled, float]:
        """Return a row's estimate with equal and with robust weights, and what divides them."""
        if self.averages:
            lone = self.averages[row]
            return lone.pooled, lone.pooled, lone.scale
        values = self.values[:, row] / self._sizes[row]
        present = ~np.isnan(values).all(axis=1)
        design = self.sample.design[present]
        # It is not known which group carries the effect, so each gets half of its variance.
        share = np.sqrt(0.5) if self.sample.kind == "groups" else design[:, -1]
        values = values[present] if shifts is None else shifted(values[present], -shifts)
        both = pool(values, design, self.sample.weights, share)
        error = np.sqrt(np.sum(both[1].residuals ** 2, axis=0).mean())
        if not error > 1e-9:
            raise ValueError(
                f"The {self.sample.units} fit the contrast exactly, so there is no noise to "
                "measure an onset against. Check that no data were copied."
            )
        # Beyond this the effect's evidence is lost to rounding, and its edges are exact anyway.
        if (excess := np.abs(both[1].effect).max() / (_MOST_ERRORS * error)) > 1:
            both = both[0], replace(both[1], residuals=excess * both[1].residuals)
            error *= excess
        equal, robust = (p.mapped(lambda curves: curves / error) for p in both)
        return equal, robust, self._sizes[row] * error

    def fit(self, row: int, t: Array, p: Array, n_draws: int) -> RowFit:
        """Fit the windows of one row, given its probes."""
        options = self.options
        drawn = self.averages[row].drawn if self.averages else None
        if not np.any(p <= options.alpha):
            return RowFit(Found.nothing(self.values.shape[-1]), drawn=drawn)
        rng = options.rng(self.first_row + row, 1)
        equal, robust, scale = self._pool(row)
        lobes = find_lobes(equal, options.bank, t, p, options.alpha)
        alignment, leftover = None, 0.0
        if self.sample.kind == "one_sample" and not self.averages:
            alignment = measure_latencies(equal, lobes[0])
        if alignment is not None:
            equal, robust, scale = self._pool(row, alignment.shifts)
            moved, leftover = np.abs(alignment.shifts).max(), alignment.leftover
            lobes = find_lobes(equal, options.bank, t, p, options.alpha, moved)
        model = WindowModel(robust, *lobes, options.step, options.alpha, options.rope / scale, rng)
        if options.sampler is None or self.averages:
            fits = [model.fit(n_draws, leftover)]
            return RowFit(summarise(model, fits, scale, alignment), model, fits, drawn, alignment)
        density, seconds = NoiseDensity(model), options.step * model.cells.width
        drawn = options.sample(
            density, density.start, rng,
            variables=lambda x: {
                "variance_share": density.shares(x), "latency_sd": seconds * density.unpack(x)[2]
            },
            dims={"variance_share": ["component"], "latency_sd": ["window"]},
        )  # fmt: skip
        # Evenly spaced quantiles of the first spread, on which the onset depends most.
        ranks = ((np.arange(_NOISE_DRAWS) + 0.5) / _NOISE_DRAWS * len(drawn.x)).astype(int)
        chosen = drawn.x[np.argsort(drawn.x[:, -density.n_windows])[ranks]]
        fits = [model.fit(max(n_draws // 8, 8), leftover, density.state(x)) for x in chosen]
        return RowFit(summarise(model, fits, scale, alignment), model, fits, drawn, alignment)
