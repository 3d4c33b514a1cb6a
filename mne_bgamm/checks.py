"""Checks of options, and the one way to warn."""

import inspect
import logging
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

from mne.utils import logger, use_log_level

_AS_FLAGS = ContextVar("as_flags", default=False)
_HELD: ContextVar[list[str] | None] = ContextVar("held", default=None)
_GIVEN: ContextVar[set[str] | None] = ContextVar("given", default=None)
_PARTICULARS = re.compile(r"^\S+: |'[^']*'|\d+")  # A file, a name or a number.
_MOST_ALIKE = 3


def warn(message: str) -> None:
    """Give a RuntimeWarning, unless MNE's log level hides it, at the line that called the package.

    MNE's own stops at the first foreign frame, which may be contextlib's or joblib's.
    """
    if (held := _HELD.get()) is not None:
        held.append(message)
        return
    if not logger.isEnabledFor(logging.WARNING):
        return
    if (given := _GIVEN.get()) is not None:
        if message in given:
            return
        given.add(message)
    frame = caller = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
            caller = frame.f_back or frame
        frame = frame.f_back
    assert caller is not None
    file, line = caller.f_code.co_filename, caller.f_lineno
    warnings.warn_explicit(message, RuntimeWarning, file, line, module=__package__)
    if any(isinstance(handler, logging.FileHandler) for handler in logger.handlers):
        logger.warning(message)


def warn_by_kind(messages: Iterable[str]) -> None:
    """Give one warning for all the messages that differ only in their names and numbers."""
    kinds: dict[str, list[str]] = {}
    for message in dict.fromkeys(messages):
        kinds.setdefault(_PARTICULARS.sub("", message), []).append(message)
    for alike in kinds.values():
        rest = len(alike) - _MOST_ALIKE
        warn(" ".join(alike[:_MOST_ALIKE]) + f" There are {rest} more such cases." * (rest > 0))


@contextmanager
def merging_warnings() -> Iterator[None]:
    """Give a block's warnings at its end, by kind, where each participant could raise one."""
    held: list[str] = []
    try:
        with holding_warnings() as held:
            yield
    finally:
        warn_by_kind(held)


@contextmanager
def log_level(verbose: Any) -> Iterator[None]:
    """Set MNE's log level for an entry point's call, in which no warning is then given twice.

    None keeps the level, where MNE 1.11 would go to its default.
    """
    token = _GIVEN.set(set())
    try:
        with use_log_level(logger.level if verbose is None else verbose):
            yield
    finally:
        _GIVEN.reset(token)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect this thread's messages to :func:`warn`, in place of giving them."""
    held: list[str] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Have messages name the command's flags in place of Python's arguments."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def argument(name: str, value: Any = ...) -> str:
    """Write an argument for a message as its reader would: ``picks='Oz'`` or ``--picks Oz``."""
    if value is ...:
        text = ""
    elif isinstance(value, float):
        text = f"{value:g}"
    else:
        text = repr(str(value)) if isinstance(value, str) and not _AS_FLAGS.get() else str(value)
    return f"--{name.replace('_', '-')} {text}".rstrip() if _AS_FLAGS.get() else f"{name}={text}"


def map_entry() -> str:
    """Name the way to a map for a message: the function, or the command's flag."""
    return "--map" if _AS_FLAGS.get() else "estimate_map"


def is_number(value: Any) -> bool:
    """Say whether a value is one finite real number; True and False are none."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_choice(name: str, value: Any, choices: Sequence[str | None]) -> None:
    """Refuse a value that is not one of the choices."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_count(name: str, value: Any, least: int = 1, most: int = 1_000_000) -> int:
    """Refuse anything but a whole number within limits."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}; got {value!r}.")
    return int(value)


def check_probability(name: str, value: Any, usual: float) -> None:
    """Refuse a value that is not a number strictly between 0 and 1, suggesting the usual one."""
    if not is_number(value) or not 0 < value < 1:
        raise ValueError(f"{name} must lie between 0 and 1, such as {usual}; got {value!r}.")


def check_level(level: Any) -> None:
    """Refuse a level that no interval can have."""
    check_probability("level", level, 0.95)


def check_tail(tail: Any, *, optional: bool = True) -> None:
    """Refuse a tail other than -1, 0 or 1, or None where the data can decide."""
    if tail not in (-1, 0, 1) and not (optional and tail is None):
        choices = "0 (either) or None" if optional else "or 0 (either)"
        raise ValueError(f"tail must be 1 (above), -1 (below), {choices}; got {tail!r}.")
