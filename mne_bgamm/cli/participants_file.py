"""Covariates from a table with a line per participant, such as BIDS's ``participants.tsv``."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.checks import listing
from ..data.columns import find_column, person_columns
from ..data.participants import distinct_names
from ..data.time_courses import TimeCourses
from ..io.file_names import bids_subject
from ..io.table_numbers import parse_number, with_numbers
from ..io.table_text import read_cells
from ..io.tables import DECIMALS


def _subjects(data: Any) -> list[str]:
    if isinstance(data, TimeCourses):
        return list(data.subjects)
    # Averages are keyed by condition first, and trials by participant alone.
    names = [own if isinstance(own, Mapping) else [key] for key, own in data.items()]
    return list(dict.fromkeys(name for own in names for name in own))


def _value(cell: Any) -> Any:
    number = parse_number(cell, ".") if isinstance(cell, str) else None
    return np.nan if number is not None and np.isnan(number) else cell


def chosen_covariates(args: argparse.Namespace, data: Any) -> Any:
    """Return the covariates' names or, with ``--participants``, their values by participant."""
    if args.participants is None:
        return args.covariates
    if not args.covariates:
        raise ValueError("--participants needs --covariates, to say which of its columns to use.")
    return participant_columns(args, data, args.covariates)


def participant_columns(args: argparse.Namespace, data: Any, wanted: list[str] | None) -> Any:
    """Read some columns of ``--participants`` by participant; None takes those the formula has."""
    path = args.participants
    cells = read_cells(path, encoding=args.encoding)
    if wanted is None:
        text = " ".join([args.formula, *(args.covariates or ())])
        wanted = [n for n in cells if re.search(rf"(?<!\w){re.escape(n)}(?!\w)", text, re.I)]
        wanted = [name for name in wanted if name not in person_columns(cells)]
    columns = [find_column(cells, name) for name in wanted]
    if None in columns:
        raise ValueError(
            f"{path} has no column {wanted[columns.index(None)]!r}. It has "
            f"{listing(cells.columns, 20)}."
        )
    who = (person_columns(cells) or cells.columns)[0]
    names = distinct_names(cells[who], len(cells), f"The names in {path}")
    listed = {own: own if own in names else bids_subject(own) for own in _subjects(data)}
    if lacking := [own for own, name in listed.items() if name not in names]:
        raise ValueError(f"The column {who!r} of {path} lacks {listing(lacking)}.")
    table = with_numbers(cells, columns, DECIMALS.get(args.decimal)).set_axis(names)
    table = table.replace(args.missing or [], np.nan)
    return {
        column: {own: _value(table[column][name]) for own, name in listed.items()}
        for column in columns
    }
