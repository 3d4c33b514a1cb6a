"""Which curves a label names: the one rule, for every entry point.

A label is the first of these that fits:

1. The full name of a saved difference or pool.
2. ``/`` tags of conditions, as in ``epochs[label]``. A pool has the tags that all its parts have.
3. A query, as in ``epochs[label]``.
4. Tags of which some are groups, or values of text columns.

Of what it names, differences and grand averages never join plain averages, and no trial counts
twice.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from mne.event import match_event_names
from mne.utils import logger

from ..arrays import Array
from ..checks import warn_by_kind
from .checks import listing
from .comments import COMBINED, Condition, without_shares
from .queries import EVENTS, RENAMED, match_value, other_columns, run_query

_MOST_LISTED = 40
_LIKE_A_QUERY = re.compile(r"[<>~&|`]|[=!]=|\.\w+\(|\b(in|not|and|or) ")


def with_tags(names: Iterable[str], label: str) -> list[str]:
    """List the names that have all of a label's tags, as MNE finds them.

    MNE ignores the tags' order. Where ``"face/car"`` and ``"car/face"`` both exist, that would
    leave no way to name either, so a full name excludes the others of its length.
    """
    found = match_event_names(list(names), [label], on_missing="ignore")
    if label not in found:
        return list(found)
    return [name for name in found if name == label or name.count("/") > label.count("/")]


def announce(notes: Sequence[str], cautions: Sequence[str]) -> list[str]:
    """Log some notes and warn of others; return them all, each once."""
    for note in dict.fromkeys(notes):
        logger.info(note)
    warn_by_kind(cautions)
    return list(dict.fromkeys([*cautions, *notes]))


@dataclass
class Selector:
    """Matches labels to the curves of a design, and keeps what the user should be told.

    Attributes
    ----------
    notes : list of str
        What the labels took in and left out.
    cautions : list of str
        The same, where the user may well have meant something else.
    """

    design: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        name, names = pd.factorize(self.design["condition"], use_na_sentinel=False)
        kind, kinds = np.zeros_like(name), [""]
        if COMBINED in self.design:
            kind, kinds = pd.factorize(self.design[COMBINED].fillna(""))
        self._codes, pairs = pd.factorize(name * len(kinds) + kind)
        self._conditions = [
            Condition.read(str(names[pair // len(kinds)]), kinds[pair % len(kinds)])
            for pair in pairs
        ]
        self._parts = list(dict.fromkeys(p for each in self._conditions for p in each.parts))
        self.has_pools = any(len(each.parts) > 1 for each in self._conditions)

    def _curves(self, chosen: Sequence[bool]) -> Array:
        return np.array(chosen, bool)[self._codes]

    def _among(self, mask: Array) -> list[Condition]:
        return [self._conditions[code] for code in pd.unique(self._codes[mask])]

    def _by_participant(self, mask: Array) -> list[Array]:
        index = np.flatnonzero(mask)
        subjects = self.design["subject"].iloc[index]
        return [index[own] for own in subjects.groupby(subjects.to_numpy()).indices.values()]

    def names(self) -> Array:
        """Name each curve's condition, alike for all participants."""
        return np.array([each.name for each in self._conditions], object)[self._codes]

    def is_condition(self, label: str) -> bool:
        """Tell whether a label is a condition's name, or tags of one."""
        return bool(with_tags(self._parts, label)) or self._in_full(label) is not None

    def everything(self) -> Array:
        """Mark the curves that make the mean of all the data."""
        return self._once(np.ones(len(self.design), bool), "the mean of all the data")

    def select(self, terms: Sequence[Sequence[str]]) -> Array:
        """Mark the curves of each list of labels, as (n_terms, n_curves); they may overlap."""
        said = len(self.notes), len(self.cautions)
        masks = np.array([self._pooled(labels) for labels in terms])
        labels = [label for each in terms for label in each]
        names = self.names()
        if masks.sum(axis=0).max() > 1 and set(labels) <= set(names):
            # As in ("face", "face/inverted"), where MNE's reading makes no contrast.
            del self.notes[said[0] :], self.cautions[said[1] :]
            self.notes.append(f"{listing(labels)} overlap as tags, so were taken as full names.")
            masks = np.array([self._once(np.isin(names, each), listing(each)) for each in terms])
        return masks

    def list_contents(self, name: str, mask: Array) -> None:
        """Note the conditions that a term took in, if there are several."""
        held = dict.fromkeys(p for each in self._among(mask) for p in each.parts or [each.name])
        if len(held) > 1:
            self.notes.append(f"{name} takes in the conditions {listing(held, _MOST_LISTED)}.")

    def _pooled(self, labels: Sequence[str]) -> Array:
        mask = np.any([self._match(label) for label in labels], axis=0)
        in_full = [named for label in labels if (named := self._in_full(label)) is not None]
        if len(labels) > 1 and in_full:
            return mask  # The user spelt this pool out.
        return self._once(mask, listing(labels), named=bool(in_full))

    def _match(self, label: str) -> Array:
        mask, failure = self._in_full(label), ""
        if mask is None and not with_tags(self._parts, label):
            try:
                mask = run_query(self.design, label)
            except ValueError as error:
                failure = str(error)
        if mask is None:
            mask = self._tagged(label)
        if mask is not None and mask.any():
            return mask
        if mask is None and _LIKE_A_QUERY.search(label):
            raise ValueError(
                f"{label!r} is neither a condition nor a valid query of the columns "
                f"{listing(self.design.columns, 20)}: {failure}"
            )
        raise ValueError(f"No condition matches {label!r}. {self._choices(label)}")

    def _in_full(self, label: str) -> Array | None:
        """Mark the differences or pools of this name."""
        name = without_shares(label)
        alike = [each.name == name for each in self._conditions]
        named = [each for each in self._conditions if each.name == name]
        if not any(each.is_difference or len(each.parts) > 1 for each in named):
            return None
        mask = self._curves(alike)
        # Only their shares tell apart one participant's pools of the same events.
        exact = (self.design["condition"] == label).to_numpy()
        twice = self.design["subject"][mask].duplicated().any()
        return exact if twice and exact.any() else mask

    def _holding(self, parts: Iterable[str]) -> Array:
        """Mark the curves that hold nothing but these conditions."""
        wanted = set(parts)
        return self._curves([bool(c.parts) and wanted >= set(c.parts) for c in self._conditions])

    def _tagged(self, label: str) -> Array | None:
        tags = label.split("/")
        elsewhere = {
            tag: mask
            for tag in tags
            if not with_tags(self._parts, tag)
            and (mask := match_value(self.design, tag, None)) is not None
        }
        mask = np.all([np.ones(len(self.design), bool), *elsewhere.values()], axis=0)
        if len(elsewhere) == len(set(tags)):
            return mask
        rest = "/".join(tag for tag in tags if tag not in elsewhere)
        if (named := self._in_full(rest)) is not None:
            return mask & named
        if not (parts := with_tags(self._parts, rest)):
            return None
        for tag in rest.split("/"):  # Refuse a tag that is also a group, of other curves.
            match_value(self.design, tag, self._holding(with_tags(self._parts, tag)))
        mask &= self._holding(parts)
        self._caution(rest, parts, mask)
        return mask

    def _caution(self, label: str, parts: list[str], mask: Array) -> None:
        held = {part for each in self._among(mask) if not each.is_difference for part in each.parts}
        if label in held and len(held) > 1:
            column = EVENTS if RENAMED["condition"] in self.design else "condition"
            self.cautions.append(
                f"{label!r} is a condition, but as in MNE it also selects "
                f'{listing(sorted(held - {label}))}. For it alone, use "{column} == {label!r}".'
            )
        taken = {part for each in self._among(mask) for part in each.parts}
        pools = [each for each in self._conditions if len(each.parts) > 1]
        if locked := [p for p in parts if p not in taken and any(p in c.parts for c in pools)]:
            self.cautions.append(
                f"{label!r} lacks {listing(locked)}, which was averaged with other conditions."
            )

    def _once(self, mask: Array, what: str, named: bool = False) -> Array:
        """Keep the plainest averages under a mask, and each trial once."""
        if COMBINED not in self.design:
            return mask
        rank = np.array([2 * c.is_grand + c.is_difference for c in self._conditions])[self._codes]
        kept = mask & (rank == rank[mask].min())
        for own in self._by_participant(kept):
            conditions = [self._conditions[code] for code in self._codes[own]]
            if len(own) > 1 and not named and not all(each.parts for each in conditions):
                raise ValueError(
                    f"Differences are not averaged into {what}. Name one in full: "
                    f"{listing(dict.fromkeys(each.name for each in conditions))}."
                )
            if any(len(each.parts) > 1 for each in conditions):
                kept[own] = _cover(conditions, what)
        left_out = self._among(mask & ~kept)
        if repeats := dict.fromkeys(each.name for each in left_out if not each.is_grand):
            self.notes.append(
                f"{listing(repeats)} was left out of {what}, being a difference or a repeat of "
                "other averages."
            )
        if (grand := mask & ~kept & (rank > 1)).any():
            whose = listing(self.design["subject"][grand].unique())
            self.cautions.append(
                f"The grand average of participant {whose} was left out of {what}. If it is of one "
                "person's sessions, change its comment."
            )
        return kept

    def _choices(self, label: str) -> str:
        names = [name for name in dict.fromkeys(each.name for each in self._conditions) if name]
        known = f"The conditions are {listing(names, 20)}" if names else "None is named"
        if "group" in self.design:
            known += f"; the groups are {listing(self.design['group'].unique())}"
        if columns := [name for name in other_columns(self.design) if name != "group"]:
            known += f"; the other columns are {listing(columns, 20)}"
        if any(len(c.parts) != 1 and label in c.name for c in self._conditions):
            known += (
                ". An average of several conditions can't be split, and a difference must be "
                "named in full"
            )
        return f"{known}."


def _cover(conditions: list[Condition], what: str) -> Array:
    """Choose averages that hold each condition once: the parts if they suffice, else the pools."""
    whole = {part for each in conditions for part in each.parts}
    for sign in (1, -1):
        chosen, covered = np.zeros(len(conditions), bool), set[str]()
        for at in np.argsort([sign * len(each.parts) for each in conditions], kind="stable"):
            if covered.isdisjoint(conditions[at].parts):
                chosen[at] = True
                covered.update(conditions[at].parts)
        if covered == whole:
            break
    # Pools of the very same events were split by something else, such as a query.
    twins = len({frozenset(each.parts) for each in conditions}) < len(conditions)
    if covered != whole or (twins and all(len(each.parts) > 1 for each in conditions)):
        raise ValueError(
            f"The averages {listing(each.name for each in conditions)} may share trials, so they "
            f"can't be pooled into {what}. Give them names, as in {{condition: evoked}}."
        )
    return chosen
