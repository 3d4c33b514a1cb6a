"""Decoding scores as mne-bids-pipeline saves them: a file per participant and contrast."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..checks import argument, map_entry, warn
from ..data.arrays import from_scores
from ..data.averages import mean_over_gaps
from ..data.checks import check_same_times, listing, real_copy, regular_times
from ..data.columns import numbers_of
from ..data.time_courses import TimeCourses
from .file_names import InputFile
from .formats import plain_name
from .matlab import read_variables, variable_shapes
from .table_numbers import with_numbers
from .table_text import read_cells

# As file names spell them. With two classes their chance is one half, whatever the classes' sizes.
_BALANCED = {"rocauc", "balancedaccuracy"}
_PROCESSING = re.compile(r"_proc-([^_]+?)(?:\+TimeByTime)?\+([^_+]+)_decoding")


@dataclass(frozen=True, eq=False)
class _Scores:
    """One file's mean over folds, of shape ([n_times,] n_times)."""

    values: Array
    times: Array
    contrast: str
    metric: str


def _read_tsv(path: Path) -> _Scores:
    table = read_cells(path).rename(columns=plain_name)
    table = with_numbers(table, ["time", "mean_crossval_score"], None)
    labels = table[["cond_1", "cond_2", "metric"]].drop_duplicates()
    if len(labels) > 1:
        raise ValueError(f"Line {labels.index[1]} is of another contrast or metric than the first.")
    first, second, metric = labels.iloc[0]
    times, values = numbers_of(table["time"]), numbers_of(table["mean_crossval_score"])
    order = np.argsort(times)
    times = regular_times(times[order], "The column 'time'")
    return _Scores(values[order], times, f"{first}+{second}", metric.replace("_", ""))


def _read_mat(path: Path) -> _Scores:
    content, shapes = read_variables(path, ["scores", "times"], "a file"), variable_shapes(path)
    times, folds = regular_times(content["times"]), real_copy(np.array(content["scores"]), "scores")
    folds = folds.reshape(shapes["scores"])
    folds = folds.T if folds.shape == (len(times), 1) else folds
    if folds.ndim > 3 or set(folds.shape[1:]) != {len(times)}:
        raise ValueError(
            f"The scores have shape {folds.shape}, where (fold, [training time,] time) was "
            f"expected, with {len(times)} times."
        )
    named = _PROCESSING.search(path.name)
    return _Scores(mean_over_gaps(folds), times, *(named.groups() if named else ("", "")))


def _read(file: InputFile, as_map: bool | None) -> tuple[_Scores, bool]:
    """Return a file's scores, and whether they were cut down to a diagonal."""
    try:
        scores = (_read_mat if file.path.suffix.lower() == ".mat" else _read_tsv)(file.path)
        if as_map and scores.values.ndim == 1:
            raise ValueError("A map needs a generalisation matrix, which only .mat files can hold.")
    except ValueError as error:
        raise ValueError(f"{file.path}: {error}") from error
    cut = scores.values.ndim == 2 and as_map is False
    values = scores.values.diagonal().copy() if cut else scores.values
    return replace(scores, values=values, contrast=file.condition or scores.contrast), cut


def chance_of(metrics: set[str], chance: float | None) -> float:
    """Return the chance level that was given, or else that of two classes."""
    if len(metrics) > 1:
        raise ValueError(f"The files hold different metrics: {listing(sorted(metrics))}. Give one.")
    if chance is None and not metrics <= _BALANCED:
        warn(f"Chance is taken to be 0.5. If that does not fit, pass {argument('chance')}.")
    return 0.5 if chance is None else chance


def read_scores(
    files: list[InputFile],
    *,
    labels: Collection[str] | None,
    chance: float | None,
    as_map: bool | None,
) -> TimeCourses:
    """Read the files' scores; each decoded contrast, such as ``face+car``, is a condition.

    Of generalisation matrices, ``as_map=False`` takes the diagonal. Of several contrasts,
    those in ``labels`` are read; None reads all.
    """
    read, cut = zip(*(_read(file, as_map) for file in files), strict=True)
    chance = chance_of({scores.metric for scores in read}, chance)
    found: dict[str, dict[str, Array]] = {}
    for file, scores in zip(files, read, strict=True):
        check_same_times(scores.times, read[0].times, file.subject, files[0].subject)
        if file.subject in found.setdefault(scores.contrast, {}):
            raise ValueError(f"{file.path} repeats the scores of {file.subject!r}. Give one file.")
        found[scores.contrast][file.subject] = scores.values
    if len(found) > 1 and labels is not None and not set(labels) & set(found):
        raise ValueError(
            f"The files hold the decoded contrasts {listing(found)}. Name one with --contrast, or "
            "give its files alone."
        )
    if len(found) > 1 and labels is not None:
        found = {name: own for name, own in found.items() if name in labels}
    people = list(dict.fromkeys(subject for own in found.values() for subject in own))
    for name, own in found.items():
        if absent := [subject for subject in people if subject not in own]:
            raise ValueError(f"There is no file of {name!r} for participant {listing(absent)}.")
    by_contrast = {name: [own[subject] for subject in people] for name, own in found.items()}
    courses = from_scores(by_contrast, read[0].times, chance=chance, subjects=people)
    note = f"The generalisation matrices' diagonal was analysed; {map_entry()} takes them whole."
    return replace(courses, notes=(*courses.notes, note)) if any(cut) else courses
