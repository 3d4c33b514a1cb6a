"""The default method on one time course: windows whose edges have a posterior."""

import numpy as np
import pandas as pd

from ...arrays import Array
from ...data.sample import Sample
from ...results.onset import OnsetResult
from ...results.windows import median_index
from ...sampling.nuts import SamplerSettings
from ...sampling.threads import one_thread
from ...stats.channels import pattern_effect
from ..run import Run, about
from . import constants
from .blur import Blur
from .calibration import run_test
from .fit import Found
from .latency import Latencies, add_latency
from .options import Options
from .report import (
    doubtful_notes,
    edge_table,
    model_curves,
    note_the_test,
    outlier_notes,
    pointwise,
    windows_of,
)
from .vector.fit import make_block


def bgamm(
    sample: Sample,
    run: Run,
    *,
    backend: str = "pymc",
    alpha: float = 0.05,
    level: float = 0.95,
    rope: float | str | None = None,
    n_permutations: int | str = 1024,
    draws: int = 600,
    tune: int = 100,
    chains: int = 2,
    target_accept: float = 0.9,
) -> OnsetResult:
    """Find windows by a calibrated test, and the posterior of each one's onset and offset."""
    sampler = SamplerSettings(draws, tune, chains, target_accept)
    options = Options(sample, run, backend, alpha, level, rope, n_permutations, sampler)
    block = make_block(sample, options, slice(0, 1))
    with one_thread():
        (scanned,), maxima = run_test(sample, options, block.test)
        p_values = scanned.p_values(maxima)
        found, latencies = block.fit(0, scanned.t, p_values)
        participants, by_unit = _by_unit(sample, found, latencies, options)
    note_the_test(sample, options, [scanned], maxima)
    idata, problems = (found.drawn.idata, found.drawn.problems) if found.drawn else (None, ())

    windows, mass, mask = windows_of(sample.times, [found], level, sample.unsigned)
    channels = None
    if sample.pattern:
        effect, channels = pattern_effect(sample)
        curves = {"effect": effect}
    else:
        curves = pointwise(sample, level, block.simulated_sd()[0] if block.single else None)
    curves |= model_curves(sample, found)
    if len(windows):
        _add_caveats(sample, options, found, windows)
        options.notes += outlier_notes(sample, by_unit)
    return OnsetResult(
        about=about(sample, run, options.settings, [*options.notes, *problems], bool(mask.any())),
        times=sample.times,
        effect=curves.pop("effect"),
        mask=mask[0],
        clusters=windows.drop(columns="row"),
        curves=curves,
        participants=participants,
        posterior={"edges": mass, "overall": found.overall, "latency_sd": found.spread, **by_unit},
        idata=idata,
        p_value=float(p_values.min()),
        channel_effects=channels,
        info=sample.source.info if sample.pattern else None,
    )


def _add_caveats(sample: Sample, options: Options, found: Found, windows: pd.DataFrame) -> None:
    early, late = doubtful_notes(sample.times, found)
    width = max(windows["onset_upper"][0] - windows["onset_lower"][0], options.step)
    for text in early:
        options.caution(text)
    options.notes += late
    reach = options.delay + Blur(0, options.response).reach
    if reach and windows["onset"][0] + reach * options.step > sample.times[-1]:
        options.caution(
            "The data end before the filter has passed the effect's rise, so the onset may be "
            "early or late. Analyse a longer epoch."
        )
    if width > max(windows["offset"][0] - windows["onset"][0], 4 * options.step):
        options.notes.append(
            "The onset's interval is longer than its window: the data show an effect, but "
            "hardly when it starts. Report the interval, not the point."
        )


def _by_unit(
    sample: Sample, found: Found, latencies: Latencies | None, options: Options
) -> tuple[pd.DataFrame | None, dict[str, Array]]:
    """Return each participant's edges, and each unit's pull on the group's, in seconds."""
    if latencies is None or sample.units == "average":
        return None, {}
    labels = np.array(sample.labels)[~np.isnan(sample.vectors).all(axis=(1, 2, 3, 4))]
    pulls = np.tile(options.step * latencies.pulls, (len(found.lobes), 2, 1))
    arrays = {"units": labels, "influence": pulls, "weights": latencies.estimate.weights}
    if not sample.has_own_effects:
        return None, arrays
    lags, present = latencies.of_units()
    mass = np.array([[add_latency(edge, own) for edge in found.overall] for own in lags])
    medians = median_index(mass)
    columns = edge_table(sample.times, mass, medians, options.settings["level"])
    for name, column in columns.items():
        columns[name] = np.where(
            present >= constants.OWN_EFFECT, column, False if "censored" in name else np.nan
        )
    return pd.DataFrame({"subject": labels, **columns, "prob_effect": present}), arrays
