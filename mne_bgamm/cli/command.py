"""The ``mne-bgamm`` command: a group's files in; a table, a figure and a report out."""

import argparse
import ast
import os
import re
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .. import __version__
from ..checks import naming_flags
from ..data.field_strength import COMBINES
from ..design.formula import parse_formula
from ..effects.estimate import estimate_effects
from ..effects.result import Effects
from ..estimate import prepare_sample, run_method
from ..io.read import find_paths
from ..io.tables import DECIMALS, SEPARATORS
from ..methods.table import ONSET_METHODS
from . import formula, latency
from .input_files import read_files
from .output_folder import OutputFolder
from .participants_file import chosen_covariates

OUTPUTS = ("windows.csv", "time_course.csv", "figure.png", "report.html", "result.h5")
_DATA_FLAGS = ("tmin", "tmax", "weights", "combine", "fmin", "fmax", "items", "baseline")
FORMULA_OUTPUTS = (*formula.TABLES, *OUTPUTS[2:])
LATENCY_OUTPUTS = (*latency.TABLES, *OUTPUTS[2:])
MODEL_OUTPUTS = (*latency.MODEL_TABLES, *OUTPUTS[2:])
_OUT_OF_MEMORY = (
    "There is not enough memory. Allow eight times the size of a table, or of one participant's "
    "trials. To need less, average the trials first, or keep fewer channels or samples."
)


def _time_or_none(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"takes seconds or none; got {text!r}") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mne-bgamm",
        description="Estimate when an M/EEG effect starts and ends.",
        epilog="example: mne-bgamm sub-*-ave.fif --contrast face car --picks PO8 --out n170",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        help="one table, or each participant's files: FIF Epochs or Evokeds, MNE's tfr.h5, EEGLAB "
        ".set, ERPLAB .erp or text, FieldTrip .mat, decoding scores, or tables as text or .xlsx",
    )
    add("--names", metavar="PATTERN", help="how files are named, as '{subject}_{condition}.txt'")
    add("-o", "--out", type=Path, default="mne-bgamm-results", help="folder (default: %(default)s)")
    add("--overwrite", action="store_true", help="replace results that are in the folder")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add("--version", action="version", version=f"%(prog)s {__version__}")

    add = parser.add_argument_group("analysis").add_argument
    add(
        "--contrast",
        nargs="+",
        metavar="TERM",
        help="A B for A minus B; A B C for any difference among them; A=1 B=-0.5 C=-0.5 for "
        "weights; a numeric column for its slope; without it, the data are tested against zero "
        "or chance",
    )
    add(
        "--picks",
        nargs="+",
        metavar="CHANNEL",
        help="channels to average, or a channel type; PO7=1 PO8=-1 for a weighted sum",
    )
    add(
        "--combine",
        default="mean",
        choices=COMBINES,
        help="how channels become one curve; pattern tests them all together",
    )
    add("--fmin", type=float, metavar="HZ", help="of time-frequency files, the band's start")
    add("--fmax", type=float, metavar="HZ", help="the band's end")
    add("--covariates", nargs="+", metavar="COLUMN", help="what to adjust the contrast for")
    add("--items", metavar="COLUMN", help="the stimuli, to make them a random factor")
    add("--participants", type=Path, metavar="FILE", help="a table of names, then covariates")
    add("--groups", nargs="+", metavar="GROUP", help="the group of each file, in order")
    add("--map", action="store_true", help="an onset for each channel, in place of their average")
    methods = {**ONSET_METHODS, **latency.METHODS}
    add("--method", default="bgamm", choices=methods, metavar="NAME", help="%(choices)s")
    add(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method, such as backend=laplace; may be repeated",
    )
    add("--tmin", type=float, metavar="SECONDS", help="first time to analyse")
    add("--tmax", type=float, metavar="SECONDS", help="last time to analyse")
    add(
        "--baseline",
        nargs=2,
        type=_time_or_none,
        metavar=("START", "STOP"),
        help="seconds that hold no effect; none is an end of the epoch (default: the files' own "
        "baseline, else before zero)",
    )
    add(
        "--filtered",
        nargs="+",
        metavar="NAME=VALUE",
        help="the filter that the data went through, such as l_freq=0.1 h_freq=30",
    )
    add("--tail", type=int, choices=(-1, 0, 1), help="negative effects, either, or positive ones")
    add("--weights", choices=["pcp"], help="lower the weight of outlying trials")
    add("--seed", type=int, default=0, help="seed of the random numbers (default: 0)")
    add("--n-jobs", type=int, metavar="N", help="number of workers")

    formula.add_flags(parser)
    latency.add_flags(parser)

    add = parser.add_argument_group("tables", "Columns with usual names are found.").add_argument
    add("--value", nargs="+", metavar="COLUMN", help="measurements; several are averaged")
    add("--time", metavar="COLUMN", help="times; a wide table has them as column names instead")
    add("--subject", metavar="COLUMN", help="participants; 'columns' if each has a column")
    add("--condition", nargs="+", metavar="COLUMN", help="conditions; several become / tags")
    add("--trial", nargs="+", metavar="COLUMN", help="what tells trials apart")
    add("--group", metavar="COLUMN", help="groups of participants")
    add("--sd", metavar="COLUMN", help="for means, the SD across trials")
    add("--count", metavar="COLUMN", help="for means, the number of trials")
    add("--fold", nargs="+", metavar="COLUMN", help="cross-validation folds, which are averaged")
    add("--time-unit", choices=("s", "ms"), help="unit of the table's times")
    add("--unit", help="unit of the values, such as uV")
    add("--chance", type=float, help="chance level, for decoding scores")
    add("--missing", nargs="+", type=float, metavar="CODE", help="values that mark a gap")
    add("--separator", choices=SEPARATORS, help="what is between cells")
    add("--decimal", choices=DECIMALS, help="the decimal mark")
    add("--encoding", help="text encoding, such as cp1252")
    add("--header-line", type=int, metavar="N", help="line of the column names")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, if it has several")
    return parser


def _weighted(terms: list[str]) -> dict[str, float]:
    """Read those of the terms that are like ``A=-0.5``."""
    matches = [re.fullmatch(r"(.*[^=<>!])=([+-]?(?:\d+\.?\d*|\.\d+))", term) for term in terms]
    return {match[1]: float(match[2]) for match in matches if match}


def _picks(terms: list[str] | None) -> Any:
    if terms is None or not any("=" in term for term in terms):
        return terms
    if len(weights := _weighted(terms)) < len(terms):
        raise ValueError("--picks takes channels, or distinct channels with weights: PO7=1 PO8=-1.")
    return weights


def _contrast(terms: list[str] | None) -> Any:
    if terms is None:
        return None
    if len(weights := _weighted(terms)) == len(terms):
        return weights
    if not weights or (len(terms) == 2 and not all(_weighted([term]) for term in terms)):
        return terms[0] if len(terms) == 1 else tuple(terms)
    raise ValueError("--contrast takes labels, or distinct labels with weights: A=1 B=-1.")


def _named_values(given: list[str], flag: str, example: str) -> dict[str, Any]:
    options = {}
    for option in given:
        name, equals, text = option.partition("=")
        if not equals:
            raise ValueError(f"{flag} takes NAME=VALUE, as in {example}; got {option!r}.")
        try:
            word = text.capitalize() if text.lower() in ("true", "false", "none") else text
            options[name] = ast.literal_eval(word)
        except (ValueError, SyntaxError):
            options[name] = text
    return options


def _as_plain_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a label for a formula."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is not a comma, a cell may also start after one of these.
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", cell)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table whose labels stay text, with the mark that Excel needs to read UTF-8."""
    text = {name: table[name].map(_as_plain_text) for name in table.select_dtypes(exclude="number")}
    encoding = "utf-8" if all(str(c).isascii() for v in text.values() for c in v) else "utf-8-sig"
    table.assign(**text).rename(columns=_as_plain_text).to_csv(path, index=False, encoding=encoding)


def _onset_tables(result: Any) -> dict[str, pd.DataFrame]:
    windows = result.clusters.copy()
    if hasattr(result, "rows"):
        row = windows.pop("row").to_numpy(int)
        for position, (name, labels) in enumerate(result.rows.columns().items()):
            windows.insert(position, name, labels[row])
    windows.insert(0, "contrast", result.about.contrast)
    return {"windows.csv": windows, "time_course.csv": result.to_data_frame()}


def _write(result: Any, folder: Path) -> None:
    if isinstance(result, Effects):
        tables = formula.tables(result)
    else:
        tables = _onset_tables(result) if hasattr(result, "clusters") else latency.tables(result)
    for name, table in tables.items():
        write_csv(table, folder / name)
    result.plot(show=False).savefig(folder / "figure.png", dpi=200)
    report = mne.Report(title="mne-bgamm", verbose="error")
    result.add_to_report(report)
    report.save(folder / "report.html", open_browser=False, verbose="error")
    result.save(folder / "result.h5")


def _read(paths: list[Path], labels: list[str], args: argparse.Namespace) -> tuple[Any, Any, Any]:
    """Read the files. In a table that numbers no trials, the items tell them apart."""
    items = [args.items] if args.items else parse_formula(args.formula or "1").random
    try:
        return read_files(paths, labels, args)
    except ValueError as error:
        if args.trial or not items or "duplicates of one sample" not in str(error):
            raise
    return read_files(paths, labels, argparse.Namespace(**vars(args) | {"trial": list(items)}))


def _analysis(args: argparse.Namespace, paths: list[Path]) -> Callable[[], Any]:
    """Check the flags and read the files; return the function that does the rest."""
    contrast = _contrast(args.contrast)
    options = _named_values(args.option, "--option", "alpha=0.01")
    factors, args.picks = formula.chosen_factors(args), _picks(args.picks)
    settings = {"method": args.method, "tail": args.tail, "rng": args.seed, "n_jobs": args.n_jobs}
    fit = latency.chosen_fit(args, options)
    labels = [contrast] if isinstance(contrast, str) else list(contrast or ())
    data, picks, groups = _read(paths, labels, args)
    given = {name: getattr(args, name) for name in _DATA_FLAGS} | {"picks": picks, "groups": groups}
    if args.filtered:
        given["filtered"] = _named_values(args.filtered, "--filtered", "h_freq=30")
    if args.formula:
        given |= {"factors": factors, **formula.variables(args, data)}
        if fit is not None:
            return partial(fit, data, args.formula, contrast=contrast, **given)
        return partial(
            estimate_effects, data, args.formula, family=args.family, **given, **settings, **options
        )
    sample = prepare_sample(
        data,
        contrast=contrast,
        as_map=args.map,
        allow_omnibus=not args.latency,
        covariates=chosen_covariates(args, data),
        **given,
    )
    fit = fit or partial(run_method, progress=not args.quiet, **settings, **options)
    return partial(fit, sample=sample)


def _run(args: argparse.Namespace) -> None:
    paths = find_paths(args.files)
    outputs: tuple[str, ...] = FORMULA_OUTPUTS if args.formula else OUTPUTS
    if args.latency:
        outputs = MODEL_OUTPUTS if args.formula else LATENCY_OUTPUTS
    inputs = [*paths, args.participants] if args.participants else paths
    known = OUTPUTS + FORMULA_OUTPUTS + LATENCY_OUTPUTS + MODEL_OUTPUTS
    folder = OutputFolder(args.out, outputs, known, inputs, args.overwrite)
    folder.earlier_files()  # A refusal should not cost the time of reading the data.
    fit = _analysis(args, paths)
    folder.prepare()
    result = fit()
    with tempfile.TemporaryDirectory(prefix="mne-bgamm-") as scratch:
        _write(result, Path(scratch))
        folder.take(Path(scratch))
    print(result)
    if not args.quiet:
        print(f"Wrote {', '.join(outputs)} to {args.out}", file=sys.stderr)


def _tell(kind: str, message: Any) -> None:
    print(f"mne-bgamm: {kind}: {message}", file=sys.stderr)


@contextmanager
def _tidy_on_termination() -> Iterator[None]:
    """Let a scheduler's SIGTERM clean up as Ctrl-C does, where it would end the process at once."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "Agg")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # old consoles lack µ and the like
    with warnings.catch_warnings(), mne.use_log_level("warning"), naming_flags():
        warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
        try:
            with _tidy_on_termination():
                _run(args)
        except MemoryError:
            _tell("error", _OUT_OF_MEMORY)
            return 1
        except (ValueError, TypeError, OSError) as error:
            _tell("error", error)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0
