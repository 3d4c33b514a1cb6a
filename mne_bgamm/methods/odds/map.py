"""The published BGAMM on a map: a tensor-product smooth over rows and time."""

from typing import Any

from ...data.sample import Sample
from ...results.map import MapResult
from ..run import Run
from .fit import fit_odds
from .windows import passing, window_table


def bgamm_odds_map(
    sample: Sample,
    run: Run,
    *,
    backend: str | None = None,
    family: str | None = None,
    basis: str = "tp",
    k: int | tuple[int, int] | None = None,
    varying: str | None = "auto",
    ar1: bool = False,
    n_trials: Any = None,
    threshold: float = 20.0,
    rope: float | str | tuple[float, float] | None = None,
    level: float = 0.95,
    draws: int = 1000,
    tune: int = 300,
    chains: int = 4,
    target_accept: float | None = None,
    error: str = "sd",
) -> MapResult:
    """Fit a smooth surface for each term, and threshold the posterior odds of their contrast.

    The options are those of :func:`~mne_bgamm.methods.odds.onset.bgamm_odds`, except:

    - ``backend=None`` is PyMC for Beta and binomial generalisation matrices, otherwise Laplace.
    - ``k`` may be a pair, (rows, times), and is 20 for each by default.
    - ``basis="gp"`` needs a generalisation matrix. Sensor positions always get a thin plate.
    - ``varying`` is ``"intercept"`` or None.
    """
    fit = fit_odds(
        sample,
        run,
        backend=backend,
        family=family,
        basis=basis,
        k=k,
        varying=varying,
        ar1=ar1,
        n_trials=n_trials,
        threshold=threshold,
        rope=rope,
        level=level,
        draws=draws,
        tune=tune,
        chains=chains,
        target_accept=target_accept,
        error=error,
    )
    effect, curves = fit.curves()
    kept = fit.kept()
    signs = passing(curves["odds"], threshold, run.tail, kept["tested"])
    assert sample.source.rows is not None
    return MapResult(
        about=fit.about(run, curves["odds"], kept),
        times=sample.times,
        rows=sample.source.rows,
        effect=effect,
        mask=signs != 0,
        clusters=window_table(sample.times, signs),
        curves=curves,
        info=sample.source.info,
        posterior=kept,
        idata=fit.posterior.idata,
    )
