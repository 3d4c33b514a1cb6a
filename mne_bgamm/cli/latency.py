"""The command's ``--latency``: its flags, its fit and its tables."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..checks import argument
from ..estimate import run_latency
from ..latency.measures import MEASURES
from ..latency.multilevel.estimate import model_latency, model_options
from ..latency.multilevel.result import LatencyModel
from ..latency.options import METHODS, latency_options
from ..latency.result import LatencyResult

TABLES = ("latency.csv", "participants.csv", "time_course.csv")
MODEL_TABLES = ("terms.csv", "cells.csv", "pairs.csv", "participants.csv")
_PAIR_COLUMNS = ["a", "b", "difference", "se", "lower", "upper", "p_value"]
_PARTICIPANT_COLUMNS = ["subject", "latency", "se", "pooling"]


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a latency."""
    add = parser.add_argument_group("latencies").add_argument
    add(
        "--latency",
        nargs="?",
        const=True,
        choices=("shift", *MEASURES),
        metavar="MEASURE",
        help="a component's latency, in place of an onset: %(choices)s (default: rise, or with "
        "--formula shift); "
        f"--method is then {', '.join(METHODS)}",
    )
    add("--fraction", type=float, help="of the peak, or of the area (default: 0.5)")
    add("--window", nargs=2, type=float, metavar="SECONDS", help="where the peak is sought")
    add("--sign", type=int, choices=(-1, 1), help="whether the peak is negative or positive")


def chosen_fit(
    args: argparse.Namespace, options: dict[str, Any]
) -> Callable[..., LatencyResult | LatencyModel] | None:
    """Check the flags, and return the fit that they ask for; None without ``--latency``."""
    own = {"fraction": args.fraction, "window": args.window, "sign": args.sign}
    own = {name: value for name, value in own.items() if value is not None}
    if args.latency is None:
        if own:
            raise ValueError(f"{argument(next(iter(own)))} needs --latency.")
        if args.method != "bgamm" and args.method in METHODS:
            raise ValueError(f"{argument('method', args.method)} needs --latency.")
        return None
    if args.map or args.tail is not None:
        raise ValueError("--latency takes neither --map nor --tail. Use --picks, and --sign.")
    options = options | own | ({} if args.latency is True else {"measure": args.latency})
    if args.formula:
        if args.family:
            raise ValueError("--family is for onsets. The intervals of pairs.csv hold all at once.")
        priors = options.pop("priors", None)
        model_options(args.method, **options)
        verbose = "warning" if args.quiet else "info"
        return partial(model_latency, priors=priors, rng=args.seed, verbose=verbose, **options)
    if args.latency == "shift":
        raise ValueError("A shift compares latencies: say which with --formula, as 'condition'.")
    checked = latency_options(args.method, **options)
    return partial(run_latency, options=checked, rng=args.seed, progress=not args.quiet)


def tables(result: LatencyResult | LatencyModel) -> dict[str, pd.DataFrame]:
    """Return the tables by file name. Those of participants and of pairs may be empty."""
    if isinstance(result, LatencyModel):
        pairs = result.pairs() if result.design.levels else pd.DataFrame(columns=_PAIR_COLUMNS)
        parts = result.to_data_frame(), result.to_data_frame("cell"), pairs, result.participants
        return dict(zip(MODEL_TABLES, parts, strict=True))
    participants = result.participants
    if participants is None:
        participants = pd.DataFrame(columns=_PARTICIPANT_COLUMNS)
    frames = result.to_data_frame(), participants, result.to_data_frame("sample")
    return dict(zip(TABLES, frames, strict=True))
