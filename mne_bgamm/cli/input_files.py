"""From the files on the command line to data."""

import argparse
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..data.checks import listing
from ..data.time_courses import TimeCourses
from ..io.file_names import InputFile
from ..io.read import TABLE_OPTIONS, check_different_people, read_paths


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
    data, files = contents = read_paths(
        paths,
        {name: getattr(args, name) for name in TABLE_OPTIONS},
        names=args.names,
        groups=args.groups,
        labels=labels,
        picks=args.picks,
        as_map=args.map or args.combine != "mean",
    )
    if files and files[0].condition and not args.quiet:
        _announce(files)
    groups = None
    if args.groups is None:
        check_different_people(contents, "--groups")
    elif not (isinstance(data, TimeCourses) and "group" in data.design):
        groups = {file.subject: file.group for file in files}
    return data, None if isinstance(data, TimeCourses) else args.picks, groups
