"""What an average holds, read from the comment that MNE gave it.

===================================  ===========================================
``0.48 × a + 0.52 × b``              ``epochs.average()`` of several events
``a,b``                              ``epochs.compute_tfr(average=True)``
``mean of 40 EpochsTFR``             ``EpochsTFR.average()``; names nothing
``0.500 × a + 0.500 × b``            ``combine_evoked``, with weights of a mean
``a - b``, ``-a + b``, ``a + b``     ``combine_evoked``, with any other weights
``- a``                              ``-evoked``
``Grand average (n = 12)``           ``grand_average``
``Grand average: a``                 mne-bids-pipeline
===================================  ===========================================

An operand with a plus sign is in brackets. Old files have ``*`` for ``×``.
"""

import re
from dataclasses import dataclass
from typing import Any

# The design's column that says how each average was made. It is absent if all are plain.
COMBINED = "combined_as"
POOL, MEAN, DIFFERENCE = "pooled trials", "mean of averages", "difference"
GRAND, GRAND_DIFFERENCE = "grand average", "grand average of differences"

_SHARE = r"\d\.\d\d [×*] "
_WEIGHT = r"(\d+\.\d{3}) [×*] "
_OPERATOR = re.compile(rf" [-+] |^- |{_WEIGHT}")
_GRAND_PREFIX = "Grand average: "
_COMMA = re.compile(r",(?! |\d+(?:,\d+)*\()")  # Not that of prose, nor of ERPLAB's B1,3(21).
_COUNTED = re.compile(r"(.+) of \d+ EpochsTFRs?")


def comment_of(inst: Any) -> str:
    """Return the name that an average gives its condition, if any."""
    return str(getattr(inst, "comment", None) or "")


def _summands(text: str) -> list[str]:
    """Split at the plus signs that are outside brackets."""
    summands: list[str] = []
    for piece in text.split(" + "):
        if summands and summands[-1].count("(") > summands[-1].count(")"):
            summands[-1] += f" + {piece}"
        else:
            summands.append(piece)
    return summands


def _averaged(text: str) -> list[str] | None:
    """List the conditions of which a comment is a mean; None if it is another combination."""
    if re.match(_SHARE, text):
        return re.split(rf"(?:^| \+ ){_SHARE}", text)[1:]
    if not _OPERATOR.search(text):
        return [text]
    summands = _summands(text)
    parts, total = [], 0.0
    for summand in summands:
        if not (found := re.fullmatch(rf"{_WEIGHT}(?:\((.* \+ .*)\)|(.*))", summand)):
            return None
        if (inner := _averaged(found[2] or found[3])) is None:
            return None
        parts += inner
        total += float(found[1])
    # Each weight was rounded to three decimals.
    return parts if abs(total - 1) < 1e-3 * len(summands) else None


def _listed(comment: str) -> list[str]:
    """Split the comment of a pooled TFR; any other gives an empty list."""
    names = _COMMA.split(comment)
    return names if len(names) > 1 and all(names) and not _OPERATOR.search(comment) else []


def _parts(comment: str) -> list[str] | None:
    comment = comment.removeprefix(_GRAND_PREFIX)
    return _listed(comment) or _averaged(comment)


def kind_of(comment: str, spectral: bool = False) -> str:
    """Say how an average was made; empty for a plain one.

    Unless it is ``spectral``, commas make a pool only between names with tags, as in a comment that
    was copied from a TFR.
    """
    parts = _averaged(comment.removeprefix(_GRAND_PREFIX))
    if comment.startswith("Grand average"):
        return GRAND if parts else GRAND_DIFFERENCE
    if parts is None:
        return DIFFERENCE
    if (names := _listed(comment)) and (spectral or all("/" in name for name in names)):
        return POOL
    if _COUNTED.fullmatch(comment):
        return POOL
    return "" if parts == [comment] else POOL if re.match(_SHARE, comment) else MEAN


def without_shares(comment: str) -> str:
    """Drop what differs between participants' comments: shares, counts and the parts' order."""
    if counted := _COUNTED.fullmatch(comment):
        return f"{counted[1]} of EpochsTFR"
    if parts := _parts(comment):
        return " + ".join(sorted(parts))
    comment = comment.removeprefix(_GRAND_PREFIX)
    return re.sub(r"(?<=\()[^()]+(?=\))", lambda inner: without_shares(inner[0]), comment)


@dataclass(frozen=True)
class Condition:
    """A name in the design, and what it stands for.

    Attributes
    ----------
    name : str
        The name, as it is for every participant.
    kind : str
        As from `kind_of`.
    parts : tuple of str
        The conditions whose trials it holds. A difference holds none, unless the user named it.
    """

    name: str
    kind: str
    parts: tuple[str, ...]

    @classmethod
    def read(cls, name: str, kind: str) -> "Condition":
        """Take a name apart. That of a trial or a plain average is never a formula."""
        if not kind:
            return cls(name, kind, (name,))
        parts = [without_shares(name)] if _COUNTED.fullmatch(name) else _parts(name) or []
        return cls(without_shares(name), kind, tuple(dict.fromkeys(parts)))

    @property
    def is_difference(self) -> bool:
        """Whether it is any combination other than a mean."""
        return self.kind in (DIFFERENCE, GRAND_DIFFERENCE)

    @property
    def is_grand(self) -> bool:
        """Whether it is a mean of participants."""
        return self.kind in (GRAND, GRAND_DIFFERENCE)
