"""From a sample and the options of ``bgamm_odds`` to the description of a model."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from ...arrays import Array
from ...checks import check_choice, is_number
from ...data.sample import Sample
from . import bases
from .additive import AdditiveModel
from .bases import Basis
from .priors import Hyperparameter, Scales, shared_scales, smooth_scales, stack
from .series import Series, gather_series, single_average
from .tensor import Term

MAX_K = 500
MAX_COEFFICIENTS = 4000
MAX_BASIS_VALUES = 5_000_000
MAX_CELLS = 500_000
MAX_CROSS_PRODUCTS = 20_000_000
_LEAST_K = 3


@dataclass(frozen=True)
class Structure:
    """The options that shape the model. None, or ``varying="auto"``, leaves one to the data."""

    family: str | None
    basis: str | None
    k: Any
    varying: str | None
    ar1: bool
    n_trials: Any


def build_model(
    sample: Sample, asked: Structure, error: str = "sd"
) -> tuple[AdditiveModel, Series, Structure, list[str]]:
    """Return the model, its data, the structure that was really used, and notes on both."""
    check_choice("family", asked.family, ["gaussian", "beta", "binomial", None])
    check_choice("basis", asked.basis, ["cr", "tp", "gp", None])
    check_choice("varying", asked.varying, ["auto", None, "intercept", "slope", "smooth"])
    check_choice("error", error, ["sd", "sem"])
    if not isinstance(asked.ar1, bool | np.bool_):
        raise ValueError(f"ar1 must be True or False; got {asked.ar1!r}.")
    if sample.values[0].size > MAX_CELLS:
        raise ValueError(
            f"method='bgamm_odds' takes at most {MAX_CELLS:,} rows x times; got "
            f"{sample.values[0].size:,}. Crop or decimate the data."
        )
    _check_rows(sample)
    notes: list[str] = []
    series = gather_series(sample)
    if not np.ptp(series.values[~np.isnan(series.values)]):
        raise ValueError("The data are constant, so there is nothing to model. Check the picks.")
    family = asked.family or _default_family(sample, series, notes)
    if asked.ar1 and family != "gaussian":
        raise ValueError(f"ar1=True needs family='gaussian'; the family is {family!r}.")
    if asked.n_trials is not None and family != "binomial":
        raise ValueError("n_trials is the binomial's number of trials: pass family='binomial'.")
    if sample.units == "average" and family == "gaussian" and series.sd is None:
        series = single_average(sample)
    if error == "sem":
        series = _with_standard_errors(series, family)

    is_map = sample.source.rows is not None
    basis = asked.basis or ("tp" if is_map else "cr")
    k = _basis_sizes(sample, series, basis, asked.k)
    varying = _choose_varying(sample, asked.varying)
    _check_size(series, k, varying)
    rows, time, extent = _bases(sample, basis, k)
    population = Term(series.design, rows.columns, time.columns, np.zeros(len(series.owner), int))
    scales = [smooth_scales(rows, time, name) for name in series.names]
    own = None
    if varying is not None:
        own, own_scales = _varying_term(sample, series, varying, k[1])
        scales.append(own_scales)
    values, weights, centre, scale = _observations(series, family, asked.n_trials, notes)
    known_sd = family == "gaussian" and series.sd is not None
    if known_sd and asked.ar1:
        # Were the scale fixed too high, the autocorrelation would rise to make up for it.
        known_sd, weights = False, weights / np.median(weights[weights > 0])
    model = AdditiveModel(
        family,
        values,
        weights,
        population,
        own,
        stack(scales),
        known_sd=known_sd,
        ar1=bool(asked.ar1),
        centre=centre,
        scale=scale,
        extent=extent,
        step=float(sample.times[1] - sample.times[0]),
    )
    used = replace(asked, family=family, basis=basis, k=k if is_map else k[1], varying=varying)
    return model, series, used, notes


def _with_standard_errors(series: Series, family: str) -> Series:
    if family != "gaussian" or series.sd is None or series.counts is None:
        raise ValueError(
            "error='sem' needs the Gaussian family, and averages of five or more trials whose SD "
            "and number are known. Pass a group's single trials, or a table with sd and count."
        )
    return replace(series, sd=series.sd / np.sqrt(np.maximum(series.counts, 1)))


def _default_family(sample: Sample, series: Series, notes: list[str]) -> str:
    chance = sample.source.chance
    if chance is None:
        return "gaussian"
    if 0 < chance < 1 and np.nanmin(series.values) >= 0 and np.nanmax(series.values) <= 1:
        return "beta"
    notes.append("The scores or their chance level are not within 0 to 1: the family is Gaussian.")
    return "gaussian"


def _observations(
    series: Series, family: str, n_trials: Any, notes: list[str]
) -> tuple[Array, Array, float, float]:
    """Return the values and weights for a family, and the centre and scale taken out."""
    seen = ~np.isnan(series.values)
    present = series.values[seen]
    if family == "gaussian":
        centre, scale = float(present.mean()), float(present.std())
        weights = 1.0 * seen if series.sd is None else seen * (scale / series.sd) ** 2
        return np.where(seen, (series.values - centre) / scale, 0), weights, centre, scale
    if present.min() < 0 or present.max() > 1:
        raise ValueError(
            f"family={family!r} needs proportions from 0 to 1, but the data run from "
            f"{present.min():.4g} to {present.max():.4g}. Use family='gaussian'."
        )
    values = np.where(seen, series.values, 0)
    if family == "binomial":
        return values, seen * _attempts(series, n_trials), 0.0, 1.0
    margin = np.minimum(present, 1 - present)
    at_bound = margin < 1e-9
    if at_bound.all():
        raise ValueError("All scores are 0 or 1. Use family='binomial', with n_trials.")
    if at_bound.any():
        inset = min(margin[~at_bound].min() / 2, 0.01)
        values = np.clip(values, inset, 1 - inset) * seen
        notes.append(
            f"{at_bound.sum():,} of {seen.sum():,} scores were 0 or 1, which a Beta model cannot "
            f"produce, and were moved in by {inset:.2g}. family='binomial' takes them as they are."
        )
    return values, 1.0 * seen, 0.0, 1.0


def _attempts(series: Series, n_trials: Any) -> Array:
    if n_trials is None:
        if series.counts is None:
            raise ValueError(
                "family='binomial' needs n_trials: the number of test trials behind each score, "
                "summed over folds."
            )
        return series.counts.astype(float)
    given, n_units = np.ravel(n_trials), series.owner.max() + 1
    whole = given.dtype.kind in "iuf" and np.all((given >= 1) & (given % 1 == 0))
    if not whole or given.size not in (1, n_units):
        raise ValueError(
            f"n_trials must be a whole number of at least 1, or one for each of the {n_units} "
            f"participants; got {n_trials!r}."
        )
    return np.broadcast_to(given, n_units)[series.owner].astype(float).reshape(-1, 1, 1)


def _check_rows(sample: Sample) -> None:
    """Refuse maps whose rows have no coordinates along which the effect is smooth."""
    rows = sample.source.rows
    if rows is None:
        return
    instead = "Use method='bgamm' or 'cluster_mass', which need only neighbours"
    if rows.kind in ("vertex", "label"):
        raise ValueError(
            "method='bgamm_odds' smooths over the rows' coordinates, which for vertices and labels "
            f"would blur across sulci and hemispheres. {instead}, or estimate_onset on one label."
        )
    if rows.kind == "channel_frequency":
        raise ValueError(
            "method='bgamm_odds' smooths over channels or over frequencies, not both. Give picks, "
            f"or fmin and fmax. {instead}."
        )
    if rows.positions is None:
        raise ValueError(
            f"method='bgamm_odds' needs the channels' positions: call set_montage. {instead}."
        )
    if len(rows.labels) > 2000:
        raise ValueError(f"method='bgamm_odds' takes at most 2,000 rows. {instead}.")
    distances = pdist(rows.positions)
    if rows.kind == "channel" and len(distances) and distances.min() <= 1e-3 * distances.max():
        raise ValueError(
            "Some channels share a position, as planar gradiometers do, so their signal is no "
            f"smooth function of position. Pick the magnetometers. {instead}."
        )


def _basis_sizes(sample: Sample, series: Series, basis: str, k: Any) -> tuple[int, int]:
    """Return the numbers of functions along the rows and along time."""
    is_map, (n_series, n_rows, n_times) = sample.source.rows is not None, series.values.shape
    # A residual scale cannot be told from a smooth that is able to pass through every sample.
    most = n_times // 2 if n_series <= len(series.names) and series.sd is None else n_times
    if most < _LEAST_K:
        raise ValueError(f"{n_times} time samples are too few for a smooth. Analyse more times.")
    if k is None:
        usual = 50 if sample.source.chance is not None and not is_map else 20
        return min(20, n_rows), min(usual, most)
    pair = tuple(k) if is_map and isinstance(k, tuple | list) else (k, k)
    if len(pair) != 2 or not all(is_number(n) and isinstance(n, Integral) for n in pair):
        also = ", or a pair (rows, times)" if is_map else ""
        raise ValueError(f"k must be a whole number of basis functions{also}; got {k!r}.")
    if min(pair) < _LEAST_K or pair[1] > min(n_times, MAX_K):
        raise ValueError(
            f"k must be from {_LEAST_K} to {min(n_times, MAX_K)}, with {n_times} time samples; "
            f"got {k!r}."
        )
    return int(min(pair[0], n_rows)), int(pair[1])


def _check_size(series: Series, k: tuple[int, int], varying: str | None) -> None:
    p = len(series.names) * k[0] * k[1]
    q = {None: 0, "intercept": 1, "slope": 2 * len(series.names), "smooth": p}[varying]
    if p > MAX_COEFFICIENTS:
        raise ValueError(
            f"The model would have {p:,} coefficients; the limit is {MAX_COEFFICIENTS:,}. "
            "Use a smaller k, or a contrast of fewer terms."
        )
    if k[1] * series.values.shape[2] > MAX_BASIS_VALUES:
        raise ValueError(
            f"k times the number of samples must be at most {MAX_BASIS_VALUES:,}. "
            "Decimate the data, or use a smaller k."
        )
    if (series.owner.max() + 1) * q * p > MAX_CROSS_PRODUCTS:
        raise ValueError(
            f"varying={varying!r} would need over {MAX_CROSS_PRODUCTS:,} cross-products. "
            "Use a smaller k, or fewer varying effects."
        )


def _bases(sample: Sample, basis: str, k: tuple[int, int]) -> tuple[Basis, Basis, float]:
    """Return the bases along the rows and along time, and the extent of the data in seconds."""
    rows, times = sample.source.rows, sample.times
    if rows is None or len(rows.labels) == 1:
        extent, flat = float(np.ptp(times)), bases.constant(1)
        if basis == "gp":
            process = bases.hilbert_space(times / extent, k[1])
            # Leaving the mean to the intercept keeps the two from trading off in the sampler.
            process.columns[:, 1:] -= process.columns[:, 1:].mean(axis=0)
            return flat, process, extent
        return flat, bases.spline(basis, times, k[1]), extent
    assert rows.positions is not None
    if basis == "gp":
        if rows.kind != "train_time":
            raise ValueError(
                "basis='gp' has one length scale for both axes, so it needs a generalisation "
                "matrix. Use basis='tp' or 'cr'."
            )
        extent = float(np.hypot(np.ptp(times), np.ptp(rows.positions)))
        along_rows = bases.hilbert_space(rows.positions.ravel() / extent, k[0])
        return along_rows, bases.hilbert_space(times / extent, k[1]), extent
    positions = rows.positions
    if rows.kind == "frequency" and positions.min() > 0:
        # Smooth along whichever scale the frequencies were spaced on.
        linear, log = (np.diff(np.sort(x.ravel())) for x in (positions, np.log(positions)))
        if log.std() / log.mean() < linear.std() / linear.mean():
            positions = np.log(positions)
    along_rows = bases.spline(
        "tp" if rows.kind == "channel" else basis, positions, k[0], margin=True
    )
    return along_rows, bases.spline(basis, times, k[1], margin=True), float(np.ptp(times))


def _choose_varying(sample: Sample, varying: str | None) -> str | None:
    single = sample.units == "average"
    if varying == "auto":
        return None if single or sample.source.chance is not None else "intercept"
    if varying is not None and single:
        raise ValueError(f"varying={varying!r} needs several participants or trials. Pass None.")
    if varying in ("slope", "smooth") and sample.source.rows is not None:
        raise ValueError(f"On a map, varying must be 'intercept' or None; got {varying!r}.")
    return varying


def _varying_term(sample: Sample, series: Series, varying: str, k: int) -> tuple[Term, Scales]:
    """Give each participant a deviation in level, and in each contrast within them."""
    design = np.ones((len(series.owner), 1))
    if varying == "intercept":
        time = bases.constant(len(sample.times))
    else:
        design = np.c_[design, series.within(series.design, series.owner)]
        time = bases.deviations(sample.times, k if varying == "smooth" else 2)
    part = np.minimum(np.arange(time.columns.shape[1]), 2)
    is_contrast = np.arange(design.shape[1]) > 0
    members, start = {}, np.log(0.3)
    for index, name in enumerate(["intercept", "slope", "smooth"][: part.max() + 1]):
        members[Hyperparameter("sd", name, start)] = np.outer(~is_contrast, part == index)
        members[Hyperparameter("sd", f"{name} of effect", start)] = np.outer(
            is_contrast, part == index
        )
    term = Term(design, np.ones((series.values.shape[1], 1)), time.columns, series.owner)
    return term, shared_scales(members, term.size)
