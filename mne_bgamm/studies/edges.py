"""What the studies of onsets share: fitting several methods, and the statistics of their errors."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from ..checks import check_tail, warn
from ..data.inputs import Reading
from ..data.sample import Sample
from ..estimate import run_method
from ..methods.choice import choose_methods, failure_text
from ..methods.table import ONSET_METHODS

Methods: TypeAlias = str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None
EDGES = ("onset", "offset")
_ESTIMATES = [*EDGES, "onset_lower", "onset_upper", "offset_lower", "offset_upper"]
_SAME_TIME = 1e-6  # Seconds; far below any sample, and above the rounding of times in files.


def fit_settings(methods: Methods, tail: int | None, method_kw: dict[str, Any]) -> dict[str, Any]:
    """Check and return the ``methods`` and ``tail`` of a study; BGAMMs default to Laplace."""
    check_tail(tail)
    chosen = choose_methods(methods, ONSET_METHODS, method_kw, {"backend": "laplace"})
    return {"methods": chosen, "tail": tail}


def identity_of(read: Reading, name: str) -> dict[str, Any]:
    """Return what a checkpoint must know of the data, which go by ``name`` in its messages."""
    identity = {name: read.courses, "contrast": read.contrast}
    return identity if read.covariates is None else {**identity, "covariates": read.covariates}


def record(settings: dict[str, Any], seed: int) -> dict[str, Any]:
    """Return the settings to keep with a result, with what else is needed to repeat it."""
    versions = {name: version(name) for name in ("mne-bgamm", "numpy", "scipy")}
    return {**settings, "seed": seed, "versions": versions}


def fit_edges(
    sample: Sample, settings: dict[str, Any], rng: np.random.Generator, **labels: Any
) -> list[dict[str, Any]]:
    """Return a labelled row of estimates per method, which is the same whatever else is run."""
    seed = int(rng.integers(2**63))
    rows = []
    for label, options in settings["methods"].items():
        values, failure = [np.nan] * len(_ESTIMATES), ""
        try:
            found = run_method(sample, tail=settings["tail"], rng=seed, **options)
            values = [found.onset, found.offset, *found.onset_interval, *found.offset_interval]
        except MemoryError:
            raise  # The machine's failure and not the method's: it must not enter a checkpoint.
        except Exception as error:
            failure = failure_text(error)
        estimates = dict(zip(_ESTIMATES, values, strict=True))
        rows.append({"method": label, **labels, **estimates, "error": failure})
    return rows


def collect(batches: list[list[dict[str, Any]]]) -> tuple[pd.DataFrame, list[str]]:
    """Join the tasks' rows, and warn of the fits that failed."""
    estimates = pd.DataFrame([row for batch in batches for row in batch])
    failed = estimates[estimates["error"] != ""]
    if len(failed) == len(estimates):
        raise ValueError(f"Every fit failed. The first error was {failed['error'].iloc[0]}")
    totals = estimates["method"].value_counts()
    notes = [
        f"{method} failed in {len(errors)} of {totals[method]} fits, which are left out. The first "
        f"error was {errors.iloc[0]}"
        for method, errors in failed.groupby("method", sort=False)["error"]
    ]
    for note in notes:
        warn(note)
    return estimates, notes


def detection_rate(fits: pd.DataFrame) -> float:
    """Return the share of the fits that ran in which anything was found, or a delay was shown."""
    ran = fits[fits["error"] == ""]
    return float((ran["detected"] if "detected" in ran else ran["onset"].notna()).mean())


def error_table(estimates: pd.DataFrame, by: list[str], truth: str = "true") -> pd.DataFrame:
    """Summarise each edge's errors against its ``truth`` column, over the fits that found one."""
    rows = []
    for labels, fits in estimates.groupby(by, sort=False, dropna=False):
        for edge in ("delay",) if "delay" in estimates else EDGES:
            found = fits.dropna(subset=[edge, f"{truth}_{edge}"])
            errors = found[edge] - found[f"{truth}_{edge}"]
            bounded = found.dropna(subset=[f"{edge}_lower", f"{edge}_upper"])
            low, high, target = (
                bounded[name] for name in (f"{edge}_lower", f"{edge}_upper", f"{truth}_{edge}")
            )
            rows.append(
                {
                    **dict(zip(by, labels, strict=True)),
                    "edge": edge,
                    "bias": errors.median(),
                    "mae": errors.abs().median(),
                    "mean_abs_error": errors.abs().mean(),
                    "rmse": (errors**2).mean() ** 0.5,
                    "variance": errors.var(),
                    "mad": (errors - errors.median()).abs().median() / stats.norm.ppf(0.75),
                    "coverage": target.between(low - _SAME_TIME, high + _SAME_TIME).mean(),
                    "width": (high - low).mean(),
                    "detection_rate": detection_rate(fits),
                    "n_fits": int((fits["error"] == "").sum()),
                }
            )
    return pd.DataFrame(rows)
