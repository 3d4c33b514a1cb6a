"""Whose each file is, and of which condition, going by the files' names."""

import os
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..checks import argument, warn
from ..data.checks import listing
from ..data.comments import without_shares

_ENDING = re.compile(r"([-_](ave|epo))?\.fif(\.gz)?$|[-_+]tfr\.h(df)?5$|\.\w+$", re.I)
_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
_PIPELINE_TFR = re.compile(r"(.*)_(power|itc)\+(.+)")

Split = list[tuple[str, str]]


@dataclass(frozen=True)
class InputFile:
    """A file, with its participant, and its condition and group if known from outside it."""

    path: Path
    subject: str
    condition: str = ""
    group: str | None = None


def _names_hint() -> str:
    pattern = "{subject}_{condition}.*"
    option = f"{argument('names')} {pattern!r}".replace("= ", "=")  # A shell needs the quotes too.
    return f"say how the files are named, as in {option}"


def is_grand_average(path: Path) -> bool:
    """Tell mne-bids-pipeline's average of everyone, which ``sub-*`` matches too."""
    return path.name.startswith("sub-average_")


def bids_subject(name: str) -> str:
    """Return the ``sub-01`` of a name such as ``sub-01_task-faces``; any other name whole."""
    return match[0] if (match := _BIDS_SUBJECT.search(name)) else name


def _stems(paths: list[Path]) -> list[str]:
    """Drop the files' endings, and their folders unless those are needed to tell them apart."""
    stems = [_ENDING.sub("", path.name) for path in paths]
    if len(set(stems)) == len(stems):
        return stems
    folders = [Path(os.path.abspath(path)).parent for path in paths]
    top = os.path.commonpath(folders)
    stems = [(f.relative_to(top) / stem).as_posix() for f, stem in zip(folders, stems, strict=True)]
    return stems if len(set(stems)) == len(stems) else [str(path) for path in paths]


def _count(split: Split) -> tuple[int, int]:
    return len({subject for subject, _ in split}), len({condition for _, condition in split})


def _splits(stems: list[str]) -> list[Split]:
    """List the cuts into participant and condition by which most people have most conditions."""
    marks = [[mark.start() for mark in re.finditer("[_/]", stem)] for stem in stems]
    fewest = min(map(len, marks))
    splits = [
        [(stem[: at[nth]], stem[at[nth] + 1 :]) for stem, at in zip(stems, marks, strict=True)]
        for nth in (*range(fewest), *range(-fewest, 0))
    ]
    return [split for split in splits if 2 * len(stems) > _count(split)[0] * _count(split)[1]]


def _numbered(split: Split) -> bool:
    return all(re.search(r"\d", subject) for subject, _ in split)


def _guess(stems: list[str], labels: Collection[str], by_bin: bool) -> Split:
    # An ending that all files share may be the task's name, unless it is always a bin's.
    splits = [split for split in _splits(stems) if by_bin or _count(split)[1] > 1]
    crossed = [split for split in splits if min(_count(split)) > 1]
    # A later cut that finds more people has made part of a condition into participants.
    first = next(filter(_numbered, crossed), crossed[0] if crossed else None)
    if first is not None:
        splits = [split for split in splits if _count(split) == _count(first)]
    for split in splits:
        if labels and set(labels) <= {condition for _, condition in split}:
            return split
    if first is not None and by_bin:
        return min(splits, key=lambda split: len(split[0][1]))
    people = [match[0] for stem in stems if (match := _BIDS_SUBJECT.search(stem))]
    if not people and first is not None and _numbered(first):
        people = [subject for subject, _ in first]
    _warn_of_repeats(people)
    return [(stem, "") for stem in stems]


def _warn_of_repeats(people: list[str]) -> None:
    if repeated := [name for name, count in Counter(people).items() if count > 1]:
        warn(
            f"Several files seem to be of {listing(repeated, 3)}, but each counts as another "
            f"participant, which overstates the evidence. Give one of them, or {_names_hint()}."
        )


def _matched(paths: list[Path], pattern: str) -> Split:
    fields = {"{subject}": "(?P<subject>[^/]+?)", "{condition}": "(?P<condition>[^/]+?)"}
    parts = re.split(r"(\{\w*\}|\*)", pattern)
    given = [part for part in parts if part.startswith("{")]
    if sorted(given) not in (["{subject}"], sorted(fields)):
        raise ValueError(f"The names take {{subject}} once, and may take {{condition}}: {pattern}.")
    fields["*"] = "[^/]*"
    regex = re.compile("(?:^|/)" + "".join(fields.get(p, re.escape(p)) for p in parts) + "$")
    split = []
    for path in paths:
        if not (match := regex.search(Path(os.path.abspath(path)).as_posix())):
            raise ValueError(
                f"{path} does not fit {argument('names', pattern)}, which includes the suffix."
            )
        split.append((match["subject"], match.groupdict().get("condition", "")))
    return split


def _of_decoding(paths: list[Path]) -> Split:
    """Name the participants without the contrast, which mne-bids-pipeline puts in ``proc``."""
    people = [re.sub(r"_proc-.*|_decoding$", "", stem) for stem in _stems(paths)]
    _warn_of_repeats([m[0] for name in dict.fromkeys(people) if (m := _BIDS_SUBJECT.search(name))])
    return [(name, "") for name in people]


def _of_pipelines_power(stems: list[str]) -> Split | None:
    """Split names such as ``sub-01_task-x_power+face``; None unless all are like that."""
    matches = [match for stem in stems if (match := _PIPELINE_TFR.fullmatch(stem))]
    if len(matches) < len(stems):
        return None
    if len({match[2] for match in matches}) > 1:
        raise ValueError("The files hold both power and ITC. Give one kind, as in '*_power+*'.")
    people = dict.fromkeys(match[1] for match in matches)
    _warn_of_repeats([m[0] for name in people if (m := _BIDS_SUBJECT.search(name))])
    return [(match[1], match[3]) for match in matches]


def split_column_names(names: list[str], labels: Collection[str]) -> Split:
    """Split columns' names, such as ``S01_face``, into a numbered participant and a condition."""
    splits = [split for split in _splits(names) if _numbered(split)]
    named = [split for split in splits if labels and set(labels) <= {c for _, c in split}]
    if found := named or [split for split in splits if min(_count(split)) > 1]:
        return found[0]
    numbers = [tuple(re.findall(r"\d+", name)) for name in names]
    if len(set(numbers)) < len(numbers) and all(numbers):
        warn(
            f"Each of {listing(names, 4)} counts as a participant, though their numbers repeat. If "
            "they are conditions of the same people, name them like S01_face."
        )
    return [(name, "") for name in names]


def identify(
    paths: list[Path],
    *,
    groups: list[str] | None = None,
    pattern: str | None = None,
    labels: Collection[str] = (),
    by_bin: bool = False,
    decoding: bool = False,
) -> list[InputFile]:
    """Say whose each file is.

    Without a ``pattern`` each file is a participant, unless the names end in the contrast's
    ``labels`` or, with ``by_bin``, in any conditions that the participants share.
    """
    if pattern is not None:
        split = _matched(paths, pattern)
    elif decoding:
        split = _of_decoding(paths)
    else:
        stems, conditions = _stems(paths), set(labels) - set(groups or ())
        split = _of_pipelines_power(stems) or _guess(stems, conditions, by_bin)
    files = [
        InputFile(path, *split[at], groups[at] if groups else None) for at, path in enumerate(paths)
    ]
    group_of = {file.subject: file.group for file in files}
    if torn := {file.subject for file in files if file.group != group_of[file.subject]}:
        raise ValueError(f"--groups puts the files of {listing(sorted(torn))} in different groups.")
    return files


def check_one_each(conditions: list[set[str]], for_groups: str) -> None:
    """Refuse participants who each have one of a few conditions: they may be the same people.

    ``for_groups`` is the argument by which to say that they are not.
    """
    conditions = [set(map(without_shares, own)) for own in conditions]
    everyone = set.union(*conditions)
    if max(map(len, conditions)) == 1 < len(everyone) <= len(conditions) / 2:
        raise ValueError(
            f"Each file is taken for a participant, but each holds one of "
            f"{listing(sorted(everyone))}. Save a participant's conditions in one file, or "
            f"{_names_hint()}; for different people, give {for_groups}."
        )
