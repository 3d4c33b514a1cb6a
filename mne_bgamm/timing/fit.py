"""From curves to the regression of their delays."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from . import constants
from .contrasts import Contrasts, numbered, person_contrasts, principal_contrasts
from .covariance import Covariance
from .likelihood import Likelihoods
from .own import assumed_noise
from .registration import Registration, register
from .regression import Regression
from .window import Window, reduce_window
from .within import align_within


@dataclass(frozen=True, eq=False)
class Layout:
    """What is known of each curve.

    Attributes
    ----------
    people : ndarray of int, shape (n_curves,)
        Whose it is.
    design : ndarray, shape (n_curves, n_columns)
        The regression's columns, of about unit scale. They span a constant.
    terms : ndarray of int, shape (n_columns,)
        The term of each column.
    cells : ndarray of int, shape (n_curves,)
        Its combination of the factors' levels, from 0 without a gap.
    groups : ndarray of int, shape (n_curves,)
        Each group of people has its own SDs of delays, if it is large enough.
    """

    people: Array
    design: Array
    terms: Array
    cells: Array
    groups: Array

    @classmethod
    def of_one_group(cls, n_people: int) -> "Layout":
        """Return the layout of one curve per person, and no terms."""
        zeros = np.zeros(n_people, int)
        return cls(np.arange(n_people), np.ones((n_people, 1)), zeros[:1], zeros, zeros)

    def take(self, rows: Array) -> "Layout":
        """Return the layout of some curves, with people, cells and groups numbered anew."""
        people, cells = (numbered(each[rows]) for each in (self.people, self.cells))
        return Layout(people, self.design[rows], self.terms, cells, self.groups[rows])

    def groups_of_people(self) -> Array:
        """Return each person's group; one that is too small to show its SD joins the largest."""
        groups = self.of_people(self.groups)
        sizes = np.bincount(groups)
        return np.where(sizes[groups] < constants.LEAST_GROUP, sizes.argmax(), groups)

    def contrasts(self, delays: Array) -> Contrasts:
        """Return the contrasts of people's curves, given first estimates of the curves' delays."""
        residuals = delays - self.design @ np.linalg.lstsq(self.design, delays)[0]
        plain = person_contrasts(self.people, self.design)
        return principal_contrasts(plain, residuals, numbered(self.groups_of_people()))

    def of_people(self, values: Array) -> Array:
        """Return, for each person, the value of their first curve."""
        return values[np.unique(self.people, return_index=True)[1]]


@dataclass(frozen=True, eq=False)
class TimingFit:
    """The fitted curves, and the posterior of the regression.

    Attributes
    ----------
    window : Window
        The data, and the units of time and amplitude.
    registration : Registration
        Of every curve.
    noise : Covariance
        The part of the residuals that is no person's own shape.
    cells : ndarray of int, shape (n_curves,)
        The cell of every curve.
    used : ndarray of bool, shape (n_curves,)
        The curves in the regression: those that probably have the component.
    layout : Layout
        Of those curves.
    contrasts : Contrasts
        The regression's rows are first these means, and then these contrasts.
    regression : Regression
        Its strata are first the groups in order, and then those of the contrasts.
    """

    window: Window
    registration: Registration
    noise: Covariance
    cells: Array
    used: Array
    layout: Layout
    contrasts: Contrasts
    regression: Regression


def fit_timing(curves: Array, times: Array, layout: Layout) -> TimingFit:
    """Fit the timing model.

    A person's mean delay is informed by their aligned mean curve against the template, and the
    contrasts of their delays by their curves against each other.

    Parameters
    ----------
    curves : ndarray, shape (n_curves, n_times)
        The samples in the window. They may have gaps, but not be all missing.
    times : ndarray, shape (n_times,)
        Their times, in seconds.
    layout : Layout
        What is known of each curve.

    Returns
    -------
    fit : TimingFit
        Its regression is yet to be sampled.
    """
    window = reduce_window(curves, times)
    fit = register(window.values, window.points, layout.design, layout.cells)
    used = fit.present >= min(0.5, np.median(fit.present))
    every_cell, layout = layout.cells, layout.take(used)
    contrasts = layout.contrasts(fit.delay[used])
    if len(contrasts.strata):
        within = align_within(fit.take(used), layout.people, contrasts, layout.design)
        cells = numbered(layout.of_people(layout.cells))
        means = register(within.averages, window.points, contrasts.means @ layout.design, cells)
        between = Likelihoods.from_grid(means.log_likelihood())
        likelihoods, noise = Likelihoods.stack([between, within.likelihoods]), within.noise
    else:
        likelihoods = Likelihoods.from_grid(contrasts.means @ fit.log_likelihood()[used])
        noise = assumed_noise(fit)
    regression = regression_of(likelihoods, layout, contrasts)
    return TimingFit(window, fit, noise, every_cell, used, layout, contrasts, regression)


def regression_of(likelihoods: Likelihoods, layout: Layout, contrasts: Contrasts) -> Regression:
    """Set up the regression, given the likelihoods of the people's means and then the contrasts."""
    design = contrasts.stacked() @ layout.design
    groups = numbered(layout.groups_of_people())
    strata = np.r_[groups, groups.max() + 1 + contrasts.strata]
    return Regression(likelihoods, design, strata)
