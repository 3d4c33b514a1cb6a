"""From the default method's fits to tables, curves and caveats."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ...arrays import Array
from ...data.sample import Sample
from ...results.units import milliseconds, span
from ...results.windows import interval_ends
from ...stats.t_statistic import TStatistic
from .summary import Found

_ANTI_ALIAS = 0.45  # A low-pass edge above this share of the sampling rate smears under a sample.


def edge_table(times: Array, mass: Array, edges: Array, level: float) -> dict[str, Array]:
    """Tabulate edges, of shape (n, 2), with the intervals of their posteriors."""
    lower, upper = interval_ends(mass, level)
    lower, upper = np.minimum(lower, edges), np.maximum(upper, edges)
    columns = {"onset": times[edges[:, 0]], "offset": times[edges[:, 1]]}
    columns |= {
        "onset_censored": edges[:, 0] == 0,
        "offset_censored": edges[:, 1] == len(times) - 1,
    }
    for side, edge in enumerate(("onset", "offset")):
        columns |= {f"{edge}_lower": times[lower[:, side]], f"{edge}_upper": times[upper[:, side]]}
    return columns


def windows_of(times: Array, rows: list[Found], level: float) -> tuple[pd.DataFrame, Array, Array]:
    """Return the table of all rows' windows, the posteriors of their edges, and the mask."""
    mass, edges = np.concatenate([f.mass for f in rows]), np.concatenate([f.edges() for f in rows])
    row = np.repeat(np.arange(len(rows)), [len(found.signs) for found in rows])
    columns = edge_table(times, mass, edges, level)
    table = {"row": row, "onset": columns.pop("onset"), "offset": columns.pop("offset")}
    table |= {"sign": np.concatenate([found.signs for found in rows]), **columns}
    table |= {"p_value": np.concatenate([found.p_values for found in rows])}
    mask = np.zeros((len(rows), len(times)), dtype=bool)
    for i, (first, last) in zip(row, edges, strict=True):
        mask[i, first : last + 1] = True
    return pd.DataFrame(table), mass, mask


def pointwise(sample: Sample, level: float, noise_sd: Array | None = None) -> dict[str, Array]:
    """Return the observed effect with its band: each sample's posterior under a flat prior."""
    if noise_sd is not None:
        effect, error = sample.values[0] * sample.weights[0], noise_sd
        quantile, probability = ndtri((1 + level) / 2), ndtr(effect / np.maximum(error, 1e-300))
    else:
        t, shape = TStatistic(sample), sample.values.shape[1:]
        effect, error, df = (x.reshape(shape) for x in (t.effect, t.error, np.maximum(t.df, 1)))
        quantile = stdtrit(np.arange(1, df.max() + 1), (1 + level) / 2)[df - 1]
        probability = stdtr(df, t.observed.reshape(shape))
    effect = effect + sample.baseline_level
    band = {"lower": effect - quantile * error, "upper": effect + quantile * error}
    return {"effect": effect, "sd": error, **band, "prob_positive": probability}


def doubtful_notes(times: Array, found: Found) -> tuple[list[str], list[str]]:
    """Describe the significant stretches that are no windows: those before the onset, the rest."""
    notes: tuple[list[str], list[str]] = [], []
    for first, last, p_value in found.doubtful:
        early = first < found.edges()[0, 0]
        consequence = " If it is real, the onset is earlier than reported." if early else ""
        notes[not early].append(
            f"The stretch from {span(times[first], times[last])} has p = {p_value:.2g}, but too "
            f"little evidence under the model to be reported as a further window.{consequence}"
        )
    return notes


def filter_notes(sample: Sample, fitted: Array, error: Array, width: float) -> list[str]:
    """Say which of the recording's filters can move an onset by more than ``width`` seconds.

    A zero-phase low-pass spreads an edge back by the half-width of its main lobe, ``1 / (2 f)``.
    A high-pass surrounds an effect with an opposite one, as deep as ``2 f`` times its area, which
    delays the onset by that depth over the slope, or is itself found first.
    """
    info, step = sample.source.info, float(np.diff(sample.times).mean())
    if info is None or not fitted.any():
        return []
    notes, against = [], f"more than the width of its interval ({milliseconds(width)})"
    lowpass, highpass = info["lowpass"], info["highpass"]
    if lowpass and lowpass * step < _ANTI_ALIAS and 0.5 / lowpass > width:
        notes.append(
            f"The low-pass filter (info['lowpass'] = {lowpass:g} Hz) can smear the onset earlier "
            f"by up to {milliseconds(0.5 / lowpass)}, {against}. Use a higher edge, or a causal "
            "filter, or report the onset as that of the filtered data."
        )
    if highpass:
        peak = np.abs(fitted).argmax()
        area = np.abs(fitted[fitted * fitted[peak] > 0].sum()) * step
        depth, slope = 2 * highpass * area, np.abs(np.diff(fitted)).max() / step
        if depth > width * slope or depth > 2 * np.nanmedian(error):
            notes.append(
                f"The high-pass filter (info['highpass'] = {highpass:g} Hz) can smear the effect "
                f"into an earlier one of opposite sign, and move the onset by {against}. Use a "
                "lower edge, or a causal filter."
            )
    return notes
