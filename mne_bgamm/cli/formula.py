"""The command's ``--formula``: its flags, the variables that files hold, and its tables."""

import argparse
from typing import Any

import pandas as pd

from ..design.formula import parse_formula
from ..effects.result import Effects
from .participants_file import participant_columns

TABLES = ("terms.csv", "windows.csv", "time_course.csv")


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a formula."""
    add = parser.add_argument_group("formulas").add_argument
    add("--formula", help="test every term of a design, as in 'emotion * group + age'")
    add(
        "--factors",
        nargs="+",
        metavar="NAME=TAG,TAG",
        help="the factors in the conditions' tags, as in emotion=angry,neutral",
    )
    add("--family", action="store_true", help="hold alpha over all the terms together")


def chosen_factors(args: argparse.Namespace) -> dict[str, list[str]] | None:
    """Check the flags of a formula, and return its factors."""
    if args.formula is None:
        if args.factors or args.family:
            raise ValueError(f"--{'factors' if args.factors else 'family'} needs --formula.")
        return None
    if (args.contrast and not args.latency) or args.map:
        raise ValueError("--formula takes neither --contrast nor --map.")
    parse_formula(args.formula)
    pairs = [text.partition("=") for text in args.factors or ()]
    if not all(name and "," in levels for name, _, levels in pairs):
        raise ValueError("--factors takes names with their tags, as in emotion=angry,neutral.")
    return {name: levels.split(",") for name, _, levels in pairs} or None


def variables(args: argparse.Namespace, data: Any) -> dict[str, Any]:
    """Return ``predictors`` and ``covariates``; the former are the columns of --participants."""
    predictors = None if args.participants is None else participant_columns(args, data, None)
    return {"predictors": predictors, "covariates": args.covariates}


def tables(result: Effects) -> dict[str, pd.DataFrame]:
    """Return the tables by file name."""
    return dict(zip(TABLES, map(result.to_data_frame, ("term", "cluster", "time")), strict=True))
