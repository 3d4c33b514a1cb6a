"""Sampling any NumPy log density with PyMC's NUTS.

The PyMC model is one flat vector and one potential, whose value and gradient come from NumPy.
That graph is so small that PyTensor's Python linker runs it at full speed: nothing is compiled,
so there is no cache to warm and no compiler to install. Chains run in turn in the calling process,
which is safe in scripts with no ``__main__`` guard and inside the workers of a pool.
"""

import logging
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from tqdm import tqdm

from ..arrays import Array
from ..checks import check_probability, warn
from .interrupt import interruptible
from .mode import LogDensity
from .threads import one_thread
from .whitening import Whitening

MAX_STORED_VALUES = 200_000_000
_ONE_AT_A_TIME = threading.Lock()  # PyTensor's flags and the loggers' levels are global.


@dataclass(frozen=True)
class SamplerSettings:
    """How long and how carefully to sample. Making one checks the values."""

    draws: int = 1000
    tune: int = 300
    chains: int = 4
    target_accept: float = 0.8

    def __post_init__(self) -> None:
        for name, least in (("draws", 10), ("tune", 10), ("chains", 1)):
            value: Any = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
                raise ValueError(f"{name} must be an integer of at least {least}; got {value!r}.")
            object.__setattr__(self, name, int(value))
        check_probability("target_accept", self.target_accept, 0.9)
        if self.draws * self.chains > 1_000_000:
            raise ValueError("draws * chains must be at most 1,000,000. Ask for fewer draws.")


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from a posterior.

    Attributes
    ----------
    x : ndarray, shape (chains * draws, n)
        The unconstrained parameters, chain after chain.
    idata : arviz.InferenceData | xarray.DataTree
        The named variables and the sampler's statistics.
    problems : tuple of str
        What was warned about, to be kept with the result.
    """

    x: Array
    idata: Any
    problems: tuple[str, ...]


@one_thread()
def sample_nuts(
    log_density: LogDensity,
    mode: Array,
    covariance: Array | None,
    settings: SamplerSettings,
    *,
    rng: np.random.Generator,
    progress: bool = False,
    variables: Callable[[Array], Mapping[str, Array]] | None = None,
    dims: Mapping[str, Sequence[str]] | None = None,
    coords: Mapping[str, Any] | None = None,
) -> Draws:
    """Sample a log density in coordinates whitened by a Gaussian approximation.

    Parameters
    ----------
    log_density : callable
        Maps unconstrained parameters, shape (n,), to the log density and its gradient.
    mode : ndarray, shape (n,)
        The centre of the approximation.
    covariance : ndarray, shape (n, n) | None
        Its covariance; None if the parameters are white already. It affects speed only.
    settings : SamplerSettings
        The numbers of draws and chains, and the target acceptance rate.
    rng : numpy.random.Generator
        The only source of randomness.
    progress : bool
        Whether to show a progress bar.
    variables : callable | None
        Maps all draws, shape (n_draws, n), to named arrays of shape (n_draws, ...). These make up
        ``idata.posterior`` and are checked for convergence. By default there is one, ``x``.
    dims, coords : dict | None
        The names of each variable's further axes, and the labels along them.

    Returns
    -------
    draws : Draws
        Divergences, a high R-hat and a low effective sample size give a RuntimeWarning.
    """
    n = len(mode)
    if n * settings.draws * settings.chains > MAX_STORED_VALUES:
        raise ValueError(
            f"{settings.draws * settings.chains} draws of {n} parameters are too many to hold. "
            "Ask for fewer draws, or use backend='laplace'."
        )
    axes = Whitening(log_density, mode, covariance)

    # PyMC begins each step by evaluating a point of the previous trajectory again.
    @lru_cache(maxsize=64)
    def remembered(point: bytes) -> tuple[float, Array]:
        return axes(np.frombuffer(point))

    def whitened(z: Array) -> tuple[float, Array]:
        value, gradient = remembered(z.tobytes())
        return value, gradient.copy()

    starts = [_start(whitened, n, rng) for _ in range(settings.chains)]
    idata = _run_chains(whitened, starts, settings, int(rng.integers(2**31)), progress)
    z = idata.posterior["whitened"].to_numpy().reshape(-1, n)
    x = axes.original(z)
    named = {"x": x} if variables is None else variables(x)
    _replace_posterior(idata, named, dims or {}, coords or {})
    problems = _diagnose(idata, settings)
    for problem in problems:
        warn(problem)
    return Draws(x, idata, problems)


def _start(whitened: LogDensity, n: int, rng: np.random.Generator) -> Array:
    """Scatter a chain's start, so that R-hat can tell when chains fail to meet."""
    z = rng.uniform(-1, 1, n)
    for _ in range(20):
        if np.isfinite(whitened(z)[0]):
            return z
        z = z / 2
    raise RuntimeError("The model cannot be sampled: its density is zero around the mode.")


@contextmanager
def _quiet_pymc() -> Iterator[None]:
    """Hide start-up chatter, including the notice that there is no compiler: none is used."""
    loggers = [logging.getLogger(name) for name in ("pymc.sampling", "pytensor.configdefaults")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
            warnings.filterwarnings("ignore", "overflow|invalid value", RuntimeWarning)
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def without_compiler() -> Iterator[None]:
    """Have PyMC build and run its graphs in Python, quietly, and in one thread at a time."""
    with _ONE_AT_A_TIME, _quiet_pymc():
        import pytensor

        with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE", floatX="float64"):
            yield


@cache
def _density_op() -> Any:
    """Define the PyTensor operation that calls NumPy; not at import, as PyTensor loads slowly."""
    import pytensor.tensor as pt
    from pytensor.graph.basic import Apply
    from pytensor.graph.op import Op

    class Density(Op):
        def __init__(self, function: LogDensity) -> None:
            self.function = function

        def make_node(self, z: Any) -> Any:
            return Apply(self, [z], [pt.dscalar(), z.type()])

        def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
            value, gradient = self.function(inputs[0])
            outputs[0][0], outputs[1][0] = np.asarray(value, float), np.asarray(gradient, float)

        def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
            return [cotangents[0] * outputs[1]]

    if not hasattr(Op, "pullback"):  # Its name before PyTensor 3.
        Density.L_op = Density.pullback
    return Density


def _run_chains(
    whitened: LogDensity, starts: list[Array], settings: SamplerSettings, seed: int, progress: bool
) -> Any:
    with without_compiler():
        import pymc as pm

        # PyMC 5's own bar writes to the stream of the moment it was imported, even once closed.
        total = settings.chains * (settings.tune + settings.draws)
        bar = tqdm(total=total, desc="Sampling with PyMC", unit="draw", disable=not progress)
        with interruptible(), bar, pm.Model(model=None):
            z = pm.Flat("whitened", shape=len(starts[0]))
            pm.Potential("log_density", _density_op()(whitened)(z)[0])
            idata = pm.sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=1,
                step=pm.NUTS(target_accept=settings.target_accept, step_scale=1.0),
                initvals=[{"whitened": start} for start in starts],
                random_seed=seed,
                progressbar=False,
                callback=lambda **_: bar.update(),
                compute_convergence_checks=False,
            )
    # An interrupt that came by no signal cuts a chain short, which must not pass for a whole run.
    if idata.posterior["whitened"].shape[:2] != (settings.chains, settings.draws):
        raise KeyboardInterrupt
    return idata


def _replace_posterior(
    idata: Any,
    named: Mapping[str, Array],
    dims: Mapping[str, Sequence[str]],
    coords: Mapping[str, Any],
) -> None:
    import xarray as xr

    old = idata.posterior
    shape = old["whitened"].shape[:2]
    arrays = {}
    for name, values in named.items():
        axes = dims.get(name, [f"{name}_dim_{i}" for i in range(values.ndim - 1)])
        arrays[name] = (("chain", "draw", *axes), values.reshape(*shape, *values.shape[1:]))
    used = {axis for axes, _ in arrays.values() for axis in axes}
    labels = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    labels |= {axis: np.asarray(values) for axis, values in coords.items() if axis in used}
    posterior = xr.Dataset(arrays, labels, attrs=dict(old.attrs))
    if isinstance(idata, xr.DataTree):
        idata["posterior"] = posterior
    else:
        idata.posterior = posterior


def _worst(idata: Any, statistic: Any, worst: Any) -> dict[str, float]:
    with warnings.catch_warnings():  # A constant variable has no R-hat, and needs none.
        warnings.simplefilter("ignore", RuntimeWarning)
        table = statistic(idata)
        values = {name: float(worst(table[name].to_numpy())) for name in table.data_vars}
    return {name: value for name, value in values.items() if not np.isnan(value)}


def convergence(idata: Any) -> tuple[dict[str, float], dict[str, float]]:
    """Return each variable's largest R-hat, which needs two chains, and its least bulk ESS."""
    import arviz as az

    several = idata.posterior.sizes["chain"] > 1
    return _worst(idata, az.rhat, np.nanmax) if several else {}, _worst(idata, az.ess, np.nanmin)


def _diagnose(idata: Any, settings: SamplerSettings) -> tuple[str, ...]:
    """Apply the rules of Vehtari et al. (2021): R-hat to 1.01, and 100 effective draws a chain."""
    problems = []
    longer = f"draws={2 * settings.draws}, tune={2 * settings.tune}"
    diverged = int(idata.sample_stats["diverging"].sum())
    if diverged:
        stricter = round(1 - (1 - settings.target_accept) / 4, 4)
        problems.append(
            f"{diverged} of {settings.draws * settings.chains} draws diverged, so the posterior "
            f"may be biased. Run again with target_accept={stricter}, or simplify the model."
        )
    r_hat, ess = convergence(idata)
    if r_hat and max(r_hat.values()) > 1.01:
        name = max(r_hat, key=r_hat.__getitem__)
        problems.append(
            f"The chains disagree: R-hat is {r_hat[name]:.3f} for {name}, above 1.01. "
            f"Run again with {longer} before trusting the result."
        )
    if ess and min(ess.values()) < 100 * settings.chains:
        name = min(ess, key=ess.__getitem__)
        problems.append(
            f"The effective sample size (ESS) is {ess[name]:.0f} for {name}, below 100 a chain, "
            f"so the result varies with the seed. Run again with {longer}."
        )
    return tuple(problems)
