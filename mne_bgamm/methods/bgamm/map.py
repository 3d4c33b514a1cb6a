"""The default method on a map: one test over all rows, then the windows of each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from ...arrays import Array
from ...data.sample import Sample
from ...results.map import MapResult
from ...sampling.nuts import SamplerSettings
from ...sampling.threads import one_thread
from ...workers import in_workers
from ..run import Run, about
from .calibration import run_test
from .existence import Scanned
from .fit import Block, Found
from .options import Options
from .report import doubtful_notes, model_curves, note_the_test, pointwise, windows_of
from .vector.fit import make_block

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
    draws: int = 600,
    tune: int = 100,
    chains: int = 2,
    target_accept: float = 0.9,
) -> MapResult:
    """Find each row's windows, with the chance of a false one held over the whole map."""
    sampler = SamplerSettings(draws, tune, chains, target_accept)
    options = Options(sample, run, backend, alpha, level, rope, n_permutations, sampler)
    n_units, _, n_rows, _, n_times = sample.vectors.shape
    size = int(np.clip(_VALUES_PER_CHUNK // (n_units * n_times), 1, 16))
    chunks = [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]
    parts = [make_block(sample, options, chunk) for chunk in chunks]

    sds: list[Array] = []

    def test() -> tuple[list[Scanned], Array]:
        rows, maxima, sds[:] = zip(
            *_each(_test, [(x,) for x in parts], run, "Testing"), strict=True
        )
        return [row for each in rows for row in each], np.max(maxima, axis=0)

    scanned, maxima = run_test(sample, options, test)
    note_the_test(sample, options, scanned, maxima)
    tasks = [(part, scanned[chunk], maxima) for part, chunk in zip(parts, chunks, strict=True)]
    fitted = list(_each(_fit, tasks, run, "Fitting rows"))
    rows = [found for each, _ in fitted for found in each]

    windows, mass, mask = windows_of(sample.times, rows, level, sample.unsigned)
    curves = pointwise(sample, level, np.concatenate(sds) if parts[0].single else None)
    by_row = [model_curves(sample, found) for found in rows]
    curves |= {name: np.array([row[name] for row in by_row]) for name in by_row[0]}
    if parts[0].single and (silent := np.sum(~np.any(curves["sd"] > 0, axis=-1))):
        options.caution(f"{silent} of the rows were not tested: their baseline is flat or missing.")
    if early := sum(bool(doubtful_notes(sample.times, row)[0]) for row in rows if row.doubtful):
        options.notes.append(
            f"In {early} of the rows, a stretch before the first window is significant but has too "
            "little evidence under the model to be reported. If real, the effect starts there."
        )
    options.notes += list(dict.fromkeys(text for _, texts in fitted for text in texts))[:3]
    assert sample.source.rows is not None
    return MapResult(
        about=about(sample, run, options.settings, options.notes, bool(mask.any())),
        times=sample.times,
        rows=sample.source.rows,
        effect=curves.pop("effect"),
        mask=mask,
        clusters=windows,
        curves=curves,
        posterior={
            "edges": mass,
            "overall": np.array([found.overall for found in rows]),
            "latency_sd": np.array([found.spread for found in rows]),
        },
        info=sample.source.info,
    )


def _each(work: Callable[..., Any], tasks: list[Any], run: Run, label: str) -> Iterator[Any]:
    done: Iterable[Any] = (work(*task) for task in tasks)
    if run.n_jobs != 1 and len(tasks) > 1:
        done = in_workers(work, tasks, run.n_jobs)
    return iter(tqdm(done, label, len(tasks), unit="chunk", delay=1, disable=not run.progress))


def _test(part: Block) -> tuple[list[Scanned], Array, Array | None]:
    with one_thread():
        return *part.test(), part.simulated_sd() if part.single else None


def _fit(part: Block, rows: list[Scanned], maxima: Array) -> tuple[list[Found], list[str]]:
    """Return the rows' windows without their draws, and the sampler's problems."""
    with one_thread():
        fits = [part.fit(i, row.t, row.p_values(maxima))[0] for i, row in enumerate(rows)]
    problems = [text for found in fits if found.drawn for text in found.drawn.problems]
    return [replace(found, drawn=None) for found in fits], problems
