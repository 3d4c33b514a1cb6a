"""The default method on a map: one calibration over all rows, then the windows of each."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from ...arrays import Array
from ...data.sample import Sample
from ...results.map import MapResult
from ...sampling.nuts import SamplerSettings
from ...sampling.threads import one_thread
from ..run import Run, about
from .fit import Block
from .neighbours import borrow
from .options import Options
from .probes import Probes, p_values
from .report import filter_notes, pointwise, windows_of
from .summary import Found

_CURVE_DRAWS = 32
_VALUES_PER_CHUNK = 2**17


def bgamm_map(
    sample: Sample,
    run: Run,
    *,
    backend: str = "laplace",
    alpha: float = 0.05,
    level: float = 0.95,
    rope: float | str | None = None,
    n_permutations: int | str = 1024,
    draws: int = 1000,
    tune: int = 300,
    chains: int = 2,
    target_accept: float = 0.9,
) -> MapResult:
    """Find each row's windows, with the chance of a false one held over the whole map."""
    sampler = SamplerSettings(draws, tune, chains, target_accept)
    options = Options(sample, run, backend, alpha, level, rope, n_permutations, sampler)
    n_units, n_rows, n_times = sample.values.shape
    size = int(np.clip(_VALUES_PER_CHUNK // (n_units * n_times), 1, 16))
    chunks = [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]
    parts = [Block(sample, options, chunk) for chunk in chunks]

    probed = _each(_probe, [(part,) for part in parts], run, "Calibrating")
    t, p = p_values([probes for each, _ in probed for probes in each])
    tasks = [(part, t[chunk], p[chunk]) for part, chunk in zip(parts, chunks, strict=True)]
    fitted = _each(_fit, tasks, run, "Fitting rows")
    assert sample.source.rows is not None
    rows = borrow([found for each, _ in fitted for found in each], sample.source.rows.edges)

    windows, mass, mask = windows_of(sample.times, rows, level)
    noise_sd = np.concatenate([sd for _, sd in probed]) if sample.units == "average" else None
    curves = pointwise(sample, level, noise_sd)
    curves["prob_on"] = np.array([found.prob_on() for found in rows])
    curves["fitted"] = np.array([found.fitted for found in rows]) + sample.baseline_level
    _add_caveats(sample, options, rows, windows, curves["sd"])
    options.notes += list(dict.fromkeys(text for _, texts in fitted for text in texts))[:3]
    return MapResult(
        about=about(sample, run, options.settings, options.notes),
        times=sample.times,
        rows=sample.source.rows,
        effect=curves.pop("effect"),
        mask=mask,
        clusters=windows,
        curves=curves,
        posterior={"edges": mass},
        info=sample.source.info,
    )


def _each(work: Callable[..., Any], tasks: list[Any], run: Run, label: str) -> list[Any]:
    done: Iterable[Any] = (work(*task) for task in tasks)
    if run.n_jobs != 1 and len(tasks) > 1:
        done = Parallel(run.n_jobs, return_as="generator")(delayed(work)(*task) for task in tasks)
    return list(tqdm(done, label, len(tasks), unit="chunk", delay=1, disable=not run.progress))


def _probe(part: Block) -> tuple[list[Probes], Array]:
    """Return the rows' probes and, for a lone average, the standard deviation of their noise."""
    with one_thread():
        return part.probe(), np.array([lone.sd for lone in part.averages])


def _fit(part: Block, t: Array, p: Array) -> tuple[list[Found], list[str]]:
    with one_thread():
        fits = [part.fit(row, t[row], p[row], _CURVE_DRAWS) for row in range(len(t))]
    return [fit.found for fit in fits], [s for fit in fits if fit.drawn for s in fit.drawn.problems]


def _add_caveats(
    sample: Sample, options: Options, rows: list[Found], windows: Any, error: Array
) -> None:
    if not len(windows):
        return
    early = sum(any(d[0] < found.edges()[0, 0] for d in found.doubtful) for found in rows)
    if early:
        options.notes.append(
            f"In {early} of the rows, a stretch before the onset is significant but has too little "
            "evidence under the model to be reported. If it is real, the onset there is earlier."
        )
    # Filters matter most where the onset is best known.
    first = windows.groupby("row").first()
    widths = first["onset_upper"] - first["onset_lower"]
    row, width = widths.idxmin(), max(widths.min(), options.step)
    for text in filter_notes(sample, rows[row].fitted, error[row], width):
        options.caution(text)
