"""The quick entry for one curve per person: how much people differ in timing."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .fit import Layout, fit_timing

_N_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Spread:
    """People's delays against their mean. Times are in seconds.

    Attributes
    ----------
    sd : float
        The posterior median of the SD of the delays, about the design if there is one.
    sd_quantiles : ndarray, shape (200,)
        Evenly spaced quantiles of its posterior.
    delay, se : ndarray, shape (n_people,)
        Each person's posterior mean and SD. They are pooled toward the design's prediction.
    height : ndarray, shape (n_people,)
        Each person's height, relative to the template.
    present : ndarray, shape (n_people,)
        The probability that each has the component.
    template : ndarray, shape (n_times,)
        The component without delay, at the window's times. Its level is arbitrary.
    """

    sd: float
    sd_quantiles: Array
    delay: Array
    se: Array
    height: Array
    present: Array
    template: Array


def estimate_spread(curves: Array, times: Array, design: Array | None = None) -> Spread:
    """Fit the timing model to one curve per person.

    Parameters
    ----------
    curves : ndarray, shape (n_people, n_times)
        The samples in a window that holds everyone's component, of either sign. They may
        have gaps, but not be all missing.
    times : ndarray, shape (n_times,)
        Their times, in seconds. Delays of up to half their range are tried.
    design : ndarray, shape (n_people, n_columns) | None
        Columns of about unit scale that predict the delays, and span a constant.

    Returns
    -------
    spread : Spread
        The same data always give the same numbers.
    """
    layout = Layout.of_one_group(len(curves))
    if design is not None:
        layout = replace(layout, design=design, terms=np.arange(design.shape[1]))
    fit = fit_timing(curves, times, layout)
    regression, window = fit.regression, fit.window
    mode = regression.mode().x
    terms, _ = regression.split(mode)
    sds = np.sort(
        regression.split(regression.laplace(mode, _N_DRAWS, np.random.default_rng(0)))[1][:, 0]
    )

    # Averaged over the SD, as a person's error is far larger at its upper end.
    some = sds[_N_DRAWS // 20 :: _N_DRAWS // 10, None]
    means, variances = regression.likelihoods.posterior(regression.design @ terms, some)
    delay, variance = layout.design @ terms, np.full(len(curves), np.mean(sds**2))
    delay[fit.used], variance[fit.used] = means.mean(0), variances.mean(0) + means.var(0)
    centre = np.mean(layout.design @ terms)
    template = fit.registration.template((times - window.start) / window.length - centre)
    return Spread(
        sd=window.length * float(np.median(sds)),
        sd_quantiles=window.length * sds,
        delay=window.length * (delay - centre),
        se=window.length * np.sqrt(variance),
        height=fit.registration.height,
        present=fit.registration.present,
        template=window.scale * template,
    )
