"""The default method on one time course: windows whose edges have a posterior."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...data.sample import Sample
from ...results.onset import OnsetResult
from ...sampling.nuts import SamplerSettings
from ...sampling.threads import one_thread
from ..run import Run, about
from .fit import Block, RowFit
from .options import Options
from .pooling import informative
from .probes import p_values
from .report import doubtful_notes, edge_table, filter_notes, pointwise, windows_of
from .summary import influences, unit_edges

_CURVE_DRAWS = 512


def bgamm(
    sample: Sample,
    run: Run,
    *,
    backend: str = "pymc",
    alpha: float = 0.05,
    level: float = 0.95,
    rope: float | str | None = None,
    n_permutations: int | str = 1024,
    draws: int = 1000,
    tune: int = 300,
    chains: int = 2,
    target_accept: float = 0.9,
) -> OnsetResult:
    """Find windows by a calibrated test, and the posterior of each one's onset and offset."""
    sampler = SamplerSettings(draws, tune, chains, target_accept)
    options = Options(sample, run, backend, alpha, level, rope, n_permutations, sampler)
    block = Block(sample, options, slice(0, 1))
    with one_thread():
        t, p = p_values(block.probe())
        fit = block.fit(0, t[0], p[0], _CURVE_DRAWS)
        participants, by_unit = _by_unit(sample, fit, options.step, level)
    idata, problems = (fit.drawn.idata, fit.drawn.problems) if fit.drawn else (None, ())
    noise_sd = block.averages[0].sd if block.averages else None

    found = fit.found
    windows, mass, mask = windows_of(sample.times, [found], level)
    curves = pointwise(sample, level, noise_sd)
    curves |= {"prob_on": found.prob_on(), "fitted": found.fitted + sample.baseline_level}
    if sample.units != "average" and (
        share := 1 - informative(sample.values, sample.design).mean()
    ):
        (options.caution if share > 0.05 else options.notes.append)(
            f"{100 * share:.3g} % of the samples were left out, because the {sample.units} do not "
            "vary there or too few have data. An edge among them can't be placed."
        )
    if len(windows):
        if fit.alignment is not None:
            options.settings["aligned"] = True
        early, late = doubtful_notes(sample.times, found)
        width = max(windows["onset_upper"][0] - windows["onset_lower"][0], options.step)
        for text in early + filter_notes(sample, found.fitted, curves["sd"], width):
            options.caution(text)
        options.notes += late
        if width > max(windows["offset"][0] - windows["onset"][0], 4 * options.step):
            options.notes.append(
                "The onset's interval is longer than its window: the data show an effect, but "
                "hardly when it starts. Report the interval, not the point."
            )
    return OnsetResult(
        about=about(sample, run, options.settings, [*options.notes, *problems]),
        times=sample.times,
        effect=curves.pop("effect"),
        mask=mask[0],
        clusters=windows.drop(columns="row"),
        curves=curves,
        participants=participants,
        posterior={"edges": mass, **by_unit},
        idata=idata,
    )


def _by_unit(
    sample: Sample, fit: RowFit, step: float, level: float
) -> tuple[pd.DataFrame | None, dict[str, Array]]:
    """Return each participant's edges, and each unit's pull on the group's, in seconds."""
    if fit.model is None or sample.units == "average":
        return None, {}
    labels = np.array(sample.labels)[~np.isnan(sample.values).all(axis=1)]
    arrays = {"units": labels, "influence": step * influences(fit.model, fit.fits, fit.alignment)}
    if (sample.units, sample.kind) != ("participants", "one_sample"):
        return None, arrays
    mass = unit_edges(fit.model, fit.fits, fit.alignment)
    medians = np.sum(mass.cumsum(axis=-1) < 0.5, axis=-1)
    table = pd.DataFrame({"subject": labels, **edge_table(sample.times, mass, medians, level)})
    return table, arrays
