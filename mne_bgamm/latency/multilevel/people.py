"""The table of each curve's latency, and how reliable those latencies are."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...timing.fit import TimingFit
from ...timing.own import explained_variance
from ..own import GRID, OwnLatencies
from .posterior import Posterior


def curve_table(fit: TimingFit, own: OwnLatencies, posterior: Posterior, sign: int) -> pd.DataFrame:
    """Tabulate the fitted curves, in seconds and the data's unit."""
    window, registration = fit.window, fit.registration
    times = {
        "latency": window.start + window.length * own.latency,
        "se": window.length * own.se,
        "pooled": posterior.pooled,
        "pooled_se": posterior.pooled_se,
    }
    size = sign * window.scale * np.ptp(registration.template(GRID))
    return pd.DataFrame({n: np.where(own.absent, np.nan, v) for n, v in times.items()}).assign(
        height=size * registration.height,
        r_squared=explained_variance(registration, own.shift),
        prob_present=registration.present,
    )


def reliability(latency: Array, se: Array, people: Array, cells: Array) -> float:
    """Return the share of the variance of people's mean latencies that is not error.

    Parameters
    ----------
    latency, se : ndarray, shape (n_curves,)
        Each curve's own; NaN where it has none.
    people : ndarray of int, shape (n_curves,)
        Whose each curve is.
    cells : ndarray of int, shape (n_curves,)
        The cell of each, whose mean is taken out.

    Returns
    -------
    reliability : float
        With several curves per person, the error is how those disagree, which in a complete design
        gives Cronbach's alpha. With one, it is ``se``.
    """
    table = pd.DataFrame({"latency": latency, "error": se**2, "person": people, "cell": cells})
    table = table.dropna()
    table["latency"] -= table.groupby("cell")["latency"].transform("mean")
    by_person = table.groupby("person")
    sizes = by_person.size()
    if sizes.median() > 1:
        errors = by_person["latency"].var().mean() / sizes
    else:
        errors = by_person["error"].mean() / sizes
    return float(np.clip(1 - errors.mean() / by_person["latency"].mean().var(), 0, 1))
