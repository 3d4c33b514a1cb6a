"""From files to the data that the entry points take, by the reader of their kind."""

import os
from collections.abc import Collection, Iterable, Mapping
from glob import glob
from pathlib import Path
from typing import Any, NamedTuple

from ..checks import argument, log_level, merging_warnings, warn
from ..data.checks import listing
from ..data.participants import distinct_names
from ..data.time_courses import TimeCourses
from ..docs import fill_doc
from . import formats
from .decoding import read_scores
from .eeglab import read_eeglab
from .erplab import read_erpset
from .fieldtrip import read_fieldtrip
from .file_names import InputFile, check_one_each, identify, is_grand_average
from .recordings import read_fif, read_recordings, read_tfr
from .tables import read_table

TABLE_OPTIONS = (
    "value", "time", "subject", "condition", "trial", "group", "sd", "count", "fold", "time_unit",
    "unit", "chance", "missing", "separator", "decimal", "encoding", "header_line", "sheet",
)  # fmt: skip
_TABLES = (formats.TABLE, formats.ERPLAB, formats.ERPLAB_SCORES)
_SCORES = (formats.SCORES_MAT, formats.SCORES_TSV)
_RECORDINGS = {
    formats.FIF: read_fif,
    formats.TFR: read_tfr,
    formats.EEGLAB: read_eeglab,
    formats.ERPSET: read_erpset,
    formats.FIELDTRIP: read_fieldtrip,
}


class Contents(NamedTuple):
    """What some files hold, and whose each is; no files are listed for one table of everyone."""

    data: Any
    files: list[InputFile]


def find_paths(patterns: list[str]) -> list[Path]:
    """List the files that the patterns name, without a grand average among the participants."""
    paths: list[Path] = []
    for pattern in patterns:
        # Windows leaves wildcards to the program.
        found = [pattern] if os.path.exists(pattern) else sorted(glob(pattern))
        if not found or not all(os.path.isfile(each) or os.path.isdir(each) for each in found):
            raise ValueError(f"{pattern} is not a file.")
        paths += map(Path, found)
    distinct_names([path.resolve() for path in paths], len(paths), "The files")
    averages = [path for path in paths if is_grand_average(path)]
    if 0 < len(averages) < len(paths):
        warn(f"Left out {listing(averages)}: the average of everyone is no participant.")
        return [path for path in paths if path not in averages]
    return paths


def _common_format(paths: list[Path], given: list[str]) -> str:
    kinds = {formats.find_format(path): path for path in paths}
    if len(kinds) > 1:
        mixed = " and ".join(f"{path} ({kind})" for kind, path in kinds.items())
        raise ValueError(f"Give files of one kind; got {mixed}.")
    (kind,) = kinds
    if kind in _SCORES:
        given = [name for name in given if name != "chance"]
    if given and kind == formats.SCORES_TSV:
        return formats.TABLE
    if given and kind not in _TABLES:
        raise ValueError(f"{argument(given[0])} is for tables, not for {kind} files.")
    return kind


def _conditions(data: Any) -> dict[str, set[str]]:
    """List each participant's conditions."""
    if isinstance(data, TimeCourses):
        return {name: set(own) for name, own in data.design.groupby("subject")["condition"]}
    conditions: dict[str, set[str]] = {}
    for key, own in data.items():
        for name in own if isinstance(own, Mapping) else [key]:
            conditions.setdefault(name, set()).update(getattr(own, "event_id", [key]))
    return conditions


def check_different_people(contents: Contents, for_groups: str) -> None:
    """Refuse files that are each taken for a participant, but may be the same few people's."""
    data, files = contents
    conditions = _conditions(data)
    has_groups = isinstance(data, TimeCourses) and "group" in data.design
    if not has_groups and set(conditions) == {file.subject for file in files}:
        check_one_each(list(conditions.values()), for_groups)


@merging_warnings()
def read_paths(
    paths: list[Path],
    table_kw: dict[str, Any],
    *,
    names: str | None = None,
    groups: list[str] | None = None,
    labels: Collection[str] | None = None,
    picks: Any = None,
    as_map: bool | None = None,
    preload: bool = False,
) -> Contents:
    """Read files of one kind.

    ``labels`` are those that the contrast names, if it is known. Only tables apply ``picks`` and
    ``groups`` as they are read. ``as_map=None`` keeps any second axis of a table or of scores.
    """
    table_kw = {name: value for name, value in table_kw.items() if value is not None}
    kind = _common_format(paths, list(table_kw))
    table_kw |= {"picks": picks, "as_map": as_map, "labels": labels or ()}
    if kind in (formats.TABLE, formats.ERPLAB_SCORES) and len(paths) == 1 and names is None:
        if groups:
            raise ValueError("--groups is for a file per participant. Name a column with --group.")
        return Contents(read_table(paths[0], **table_kw), [])
    if groups is not None and len(groups) != len(paths):
        raise ValueError(f"There are {len(paths)} files, but {len(groups)} groups: give one each.")
    files = identify(
        paths,
        groups=groups,
        pattern=names,
        labels=labels or (),
        by_bin=kind == formats.ERPLAB,
        decoding=kind in _SCORES,
    )
    if kind in _TABLES:
        return Contents(read_table(files, **table_kw), files)
    if kind not in _SCORES:
        return Contents(read_recordings(files, _RECORDINGS[kind], preload), files)
    if picks:
        raise ValueError(f"Decoding scores have no channels for {argument('picks')}.")
    scores = read_scores(files, labels=labels, chance=table_kw.get("chance"), as_map=as_map)
    return Contents(scores, files)


@fill_doc
def read_files(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    names: str | None = None,
    preload: bool = False,
    verbose: Any = None,
    **table_kw: Any,
) -> TimeCourses | dict[str, Any]:
    """Read a study's files, as MNE, EEGLAB, ERPLAB, FieldTrip or a spreadsheet saved them.

    Pass the result to any entry point, and give ``picks`` there. See :ref:`files`.

    Parameters
    ----------
    files : path-like | list of path-like
        One table of everyone, or the participants' own files, all of one kind. Wildcards are
        expanded.
    names : str | None
        How the files are named, as in ``"{subject}_{condition}.set"``; it may include folders and
        ``*``. By default each file is a participant, but ERPLAB's exports and mne-bids-pipeline's
        files are split as those programs name them.
    preload : bool
        Whether to load everyone's trials now, as MNE's objects. By default a group's trials stay in
        their files, and an analysis holds one participant's at a time. Those that MNE can't leave
        on disk are then stand-ins, whose ``load()`` returns the Epochs.
    %(verbose)s
    **table_kw
        For tables: ``value``, ``time``, ``subject``, ``condition``, ``trial``, ``group``, ``sd``,
        ``count``, ``fold``, ``time_unit``, ``unit``, ``chance`` and ``missing``, as in
        :func:`from_data_frame`; and ``separator``, ``decimal``, ``encoding``, ``header_line`` and
        ``sheet``. All are found where the file leaves no doubt. ``subject="columns"`` says that
        each participant has a column. Decoding scores take ``chance``.

    Returns
    -------
    data : dict | TimeCourses
        ``{participant: epochs}`` for trials, ``{condition: {participant: evoked}}`` for averages,
        and :class:`TimeCourses` for tables and scores, with a row per channel if there are several.

    Examples
    --------
    >>> data = read_files("erpsets/*.erp")  # doctest: +SKIP
    >>> estimate_onset(data, contrast=("Incongruent", "Congruent"), picks="Cz")  # doctest: +SKIP
    """
    if unknown := [name for name in table_kw if name not in TABLE_OPTIONS]:
        raise TypeError(
            f"read_files has no argument {listing(unknown)}. Give picks, groups and the like to "
            f"the analysis; the options of tables are {listing(TABLE_OPTIONS, 20)}."
        )
    patterns = [files] if isinstance(files, str | os.PathLike) else list(files)
    if not patterns:
        raise ValueError("There are no files: the list is empty.")
    with log_level(verbose):
        paths = find_paths([os.path.expanduser(pattern) for pattern in patterns])
        contents = read_paths(paths, table_kw, names=names, preload=preload)
        if names is None:
            check_different_people(contents, "names='{subject}.*'")
    return contents.data
