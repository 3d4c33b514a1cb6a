"""From the default method's fits to tables, curves and caveats."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from ...arrays import Array
from ...data.checks import listing
from ...data.sample import Sample
from ...design.items import ITEM_PREFIX
from ...results.units import span
from ...results.windows import interval_ends
from ...stats.bands import student_quantiles
from ...stats.item_statistic import statistic_of
from ...stats.rope import hidden_by_rope
from .estimate import informative
from .existence import Scanned
from .fit import Found
from .options import Options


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


def windows_of(
    times: Array, rows: list[Found], level: float, unsigned: bool
) -> tuple[pd.DataFrame, Array, Array]:
    """Return the table of all rows' windows, the posteriors of their edges, and the mask."""
    mass = np.concatenate([found.edges for found in rows])
    edges = np.concatenate([found.medians() for found in rows])
    row = np.repeat(np.arange(len(rows)), [len(found.lobes) for found in rows])
    lobes = [lobe for found in rows for lobe in found.lobes]
    columns = edge_table(times, mass, edges, level)
    table = {"row": row, "onset": columns.pop("onset"), "offset": columns.pop("offset")}
    table |= {"sign": np.array([1 if unsigned else lobe.sign for lobe in lobes], int), **columns}
    table |= {"p_value": np.array([lobe.p_value for lobe in lobes], float)}
    mask = np.zeros((len(rows), len(times)), dtype=bool)
    for i, (first, last) in zip(row, edges, strict=True):
        mask[i, first : last + 1] = True
    return pd.DataFrame(table), mass, mask


def pointwise(sample: Sample, level: float, noise_sd: Array | None = None) -> dict[str, Array]:
    """Return the observed effect with its band: each sample's posterior under a flat prior."""
    if sample.omnibus:
        return {
            "effect": statistic_of(replace(sample, items=None)).effect.reshape(
                sample.source.data.shape[1:]
            )
        }
    if noise_sd is not None:
        effect = sample.values[0] * sample.design.hypothesis.item()
        error = np.where(noise_sd > 0, noise_sd, np.nan)
        quantile, probability = ndtri((1 + level) / 2), ndtr(effect / error)
    else:
        t, shape = statistic_of(sample), sample.values.shape[1:]
        effect, error, df = (x.reshape(shape) for x in (t.effect, t.error, np.maximum(t.df, 1)))
        quantile = student_quantiles(df, (1 - level) / 2)
        probability = stdtr(df, t.observed.reshape(shape))
    effect = effect + sample.baseline_level
    band = {"lower": effect - quantile * error, "upper": effect + quantile * error}
    return {"effect": effect, "sd": error, **band, "prob_positive": probability}


def model_curves(sample: Sample, found: Found) -> dict[str, Array]:
    """Return where the effect is on, and the fit; of a vector, that along its own direction."""
    if sample.unsigned:
        return {"prob_on": found.prob_on(), "projection": found.smooth}
    level = found.level + sample.baseline_level
    return {"prob_on": found.prob_on(), "fitted": found.fitted() + level}


def doubtful_notes(times: Array, found: Found) -> tuple[list[str], list[str]]:
    """Describe the significant stretches that are no windows: those before the onset, the rest."""
    notes: tuple[list[str], list[str]] = [], []
    on = found.prob_on() > 0.5
    for lobe in (lobe for lobe in found.doubtful if not on[lobe.peak]):
        early = lobe.peak < on.argmax()
        consequence = " If it is real, the effect starts before its first window." if early else ""
        notes[not early].append(
            f"The stretch from {span(times[lobe.first], times[lobe.last])} has p = "
            f"{lobe.p_value:.2g}, but too little evidence under the model to be reported as a "
            f"further window.{consequence}"
        )
    return notes


def outlier_notes(sample: Sample, by_unit: dict[str, Array]) -> list[str]:
    """Name the units that count for less than half in the edges."""
    low = by_unit["units"][by_unit["weights"] < 0.5].tolist() if "weights" in by_unit else []
    items = dict.fromkeys(x.removeprefix(ITEM_PREFIX) for x in low if x.startswith(ITEM_PREFIX))
    own = [name for name in low if not name.startswith(ITEM_PREFIX)]
    return [
        f"Of the {units}, {listing(names)} lay far from the others, and got less "
        "than half their weight in the edges and the fitted curve. Check them for artefacts."
        for units, names in ((sample.units, own), ("items", list(items)))
        if names
    ]


def note_the_test(sample: Sample, options: Options, rows: list[Scanned], maxima: Array) -> None:
    """Say what the test left out, and whether the default ROPE decided it."""
    if sample.units != "average":
        telling = informative(sample.design, sample.vectors).any(axis=(0, 2))
        if share := 1 - telling.mean():
            (options.caution if share > 0.05 else options.notes.append)(
                f"{100 * share:.3g} % of the samples were left out, because the {sample.units} do "
                "not vary there or too few have data. An edge among them can't be placed."
            )
    if options.default_rope and options.rope:
        found, without = (
            np.array(
                [options.scan.centres(x.p_values(maxima, rope) <= options.alpha) for x in rows]
            )
            for rope in (True, False)
        )
        options.notes += hidden_by_rope(
            sample.times, options.baseline, options.rope, found, without
        )
