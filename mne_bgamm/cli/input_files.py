"""From the files on the command line to data, by the reader of their kind."""

import argparse
import os
import sys
from collections.abc import Collection
from glob import glob
from pathlib import Path
from typing import Any

from ..checks import argument, warn
from ..data.checks import listing
from ..data.participants import distinct_names
from ..data.time_courses import TimeCourses
from . import formats
from .decoding_files import read_scores
from .eeglab_file import read_eeglab
from .file_names import InputFile, identify, is_grand_average
from .recordings import read_fif, read_recordings, read_tfr
from .table_file import read_table

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}
_TABLE_OPTIONS = (
    "value", "time", "subject", "condition", "trial", "group", "sd", "count", "fold", "time_unit",
    "unit", "chance", "missing", "separator", "decimal", "encoding", "header_line",
)  # fmt: skip


def find_paths(patterns: list[str]) -> list[Path]:
    """List the files that the arguments name, without a grand average among the participants."""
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
    if kind in (formats.SCORES_MAT, formats.SCORES_TSV):
        given = [name for name in given if name != "chance"]
    if given and kind == formats.SCORES_TSV:
        return formats.TABLE
    if given and kind not in (formats.TABLE, formats.ERPLAB):
        raise ValueError(f"{argument(given[0])} is for tables, not for {kind} files.")
    return kind


def _read_tables(files: Path | list[InputFile], args: argparse.Namespace) -> TimeCourses:
    return read_table(
        files,
        value=args.value,
        time=args.time,
        subject=args.subject,
        condition=args.condition,
        trial=args.trial,
        group=args.group,
        sd=args.sd,
        count=args.count,
        fold=args.fold,
        picks=args.picks,
        as_map=args.map or args.combine != "mean",
        time_unit=args.time_unit,
        unit=args.unit,
        chance=args.chance,
        missing=args.missing,
        separator=SEPARATORS.get(args.separator),
        decimal=DECIMALS.get(args.decimal),
        encoding=args.encoding,
        header_line=args.header_line,
    )


def _announce(files: list[InputFile]) -> None:
    """Show how names were taken apart, since that rests on a rule of thumb."""
    people = dict.fromkeys(file.subject for file in files)
    conditions = dict.fromkeys(file.condition for file in files)
    print(
        f"By their names, the files are of {listing(people, 3)}, in {listing(conditions)}.",
        file=sys.stderr,
    )


def read_files(
    paths: list[Path], labels: Collection[str], args: argparse.Namespace
) -> tuple[Any, Any, Any]:
    """Return the data, and the picks and groups that are yet to be applied to them.

    ``labels`` are those that the contrast names.
    """
    kind = _common_format(paths, [n for n in _TABLE_OPTIONS if getattr(args, n) is not None])
    tables = kind in (formats.TABLE, formats.ERPLAB)
    decoding = kind in (formats.SCORES_MAT, formats.SCORES_TSV)
    if kind == formats.TABLE and len(paths) == 1 and args.names is None:
        if args.groups:
            raise ValueError("--groups is for a file per participant. Name a column with --group.")
        return _read_tables(paths[0], args), None, None
    if args.groups is not None and len(args.groups) != len(paths):
        raise ValueError(
            f"There are {len(paths)} files, but {len(args.groups)} groups: give one each."
        )
    files = identify(
        paths,
        groups=args.groups,
        pattern=args.names,
        labels=labels,
        by_bin=kind == formats.ERPLAB,
        decoding=decoding,
    )
    if files[0].condition and not args.quiet:
        _announce(files)
    if tables:
        return _read_tables(files, args), None, None
    groups = None if args.groups is None else {file.subject: file.group for file in files}
    if not decoding:
        read = {formats.FIF: read_fif, formats.TFR: read_tfr}.get(kind, read_eeglab)
        return read_recordings(files, read), args.picks, groups
    if args.picks:
        raise ValueError("Decoding scores have no channels for --picks.")
    return read_scores(files, labels=labels, chance=args.chance, as_map=args.map), None, groups
