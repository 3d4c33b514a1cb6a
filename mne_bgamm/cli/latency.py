"""The command's ``--latency``: its flags, its fit and its tables."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..checks import argument
from ..estimate import run_latency
from ..latency.measures import MEASURES
from ..latency.options import METHODS, latency_options
from ..latency.result import LatencyResult

TABLES = ("latency.csv", "participants.csv", "time_course.csv")
_PARTICIPANT_COLUMNS = ["subject", "latency", "se", "pooling"]


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a latency."""
    add = parser.add_argument_group("latencies").add_argument
    add(
        "--latency",
        nargs="?",
        const="rise",
        choices=MEASURES,
        metavar="MEASURE",
        help="a component's latency, in place of an onset: %(choices)s (default: %(const)s); "
        f"--method is then {', '.join(METHODS)}",
    )
    add("--fraction", type=float, help="of the peak, or of the area (default: 0.5)")
    add("--window", nargs=2, type=float, metavar="SECONDS", help="where the peak is sought")
    add("--sign", type=int, choices=(-1, 1), help="whether the peak is negative or positive")


def chosen_fit(
    args: argparse.Namespace, options: dict[str, Any]
) -> Callable[..., LatencyResult] | None:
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
    checked = latency_options(args.method, **{**options, **own, "measure": args.latency})
    return partial(run_latency, options=checked, rng=args.seed, progress=not args.quiet)


def tables(result: LatencyResult) -> dict[str, pd.DataFrame]:
    """Return the tables by file name. That of participants may be empty."""
    participants = result.participants
    if participants is None:
        participants = pd.DataFrame(columns=_PARTICIPANT_COLUMNS)
    frames = result.to_data_frame(), participants, result.to_data_frame("sample")
    return dict(zip(TABLES, frames, strict=True))
