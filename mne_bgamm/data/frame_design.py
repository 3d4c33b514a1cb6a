"""Which curve each row of a table belongs to, and what describes the curves."""

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument, warn
from .checks import listing
from .columns import Roles, labels_of


def combined_codes(*codes: Array) -> Array:
    """Code the distinct combinations of some codes, in their order."""
    combined = np.zeros(len(codes[0]), np.int32)
    for code in codes:
        if most := int(code.max()):
            pairs = combined * np.int64(most + 1)
            pairs += code
            combined = pd.factorize(pairs, sort=True)[0].astype(np.int32)
    return combined


def _first_rows(code: Array) -> Array:
    first = np.full(code.max() + 1, len(code))
    np.minimum.at(first, code, np.arange(len(code)))
    return first


def _constant(column: pd.Series, curve: Array, first: Array) -> bool:
    try:
        codes = pd.factorize(column)[0]
    except TypeError:  # lists and the like describe nothing that a contrast could use
        return False
    return bool((codes == codes[first][curve]).all())


def _warn_of_fragments(design: pd.DataFrame, n_rows: Array) -> None:
    """Name curves with hardly any rows, which a slip in a label splits from the real ones."""
    fragments = design[n_rows <= np.median(n_rows) / 5]
    if len(fragments):
        subject, condition = fragments.iloc[0][["subject", "condition"]]
        warn(
            f"{len(fragments)} of {len(design)} curves have very few rows, as one of participant "
            f"{subject!r} in condition {condition!r} has. Check the spelling of the labels."
        )


def curve_design(
    df: pd.DataFrame, roles: Roles, person: Array, subjects: list[str], strict_groups: bool
) -> tuple[Array, pd.DataFrame]:
    """Return each row's curve, and a table of what is constant within the curves."""
    kind, kinds = labels_of(df, roles.condition)
    # A trial's number comes before its condition, so that trials keep the order they were run in.
    curve = combined_codes(person, labels_of(df, roles.trial)[0], kind)
    first = _first_rows(curve)
    design = pd.DataFrame(
        {"subject": pd.Index(subjects)[person[first]], "condition": pd.Index(kinds)[kind[first]]}
    )
    if roles.group:
        member, names = labels_of(df, roles.group)
        mixed = member != member[_first_rows(person)][person]
        if not mixed.any():
            design["group"] = pd.Index(names)[member[first]]
        elif strict_groups:
            raise ValueError(
                f"Participant {subjects[person[mixed.argmax()]]!r} is in several groups. Give "
                f"different people different names, or pass {roles.group[0]!r} as a condition."
            )
    for column in [*roles.spare(df), *roles.condition, *roles.trial]:
        name = str(column)
        known = name in (*design, "trial", "ch_type") or name.lower() == "condition"
        if not known and _constant(df[column], curve, first):
            design[name] = df[column].iloc[first].reset_index(drop=True)
    _warn_of_fragments(design, np.bincount(curve))
    return curve, design


def refuse_duplicates(df: pd.DataFrame, series: Array, sample: Array, roles: Roles) -> None:
    """Refuse rows that hold the same sample of one series, and say what may tell them apart."""
    n_times = int(sample.max()) + 1
    cells = series * np.int64(n_times)
    cells += sample
    cells.sort()
    if not (repeated := cells[1:] == cells[:-1]).any():
        return
    which, when = divmod(cells[repeated.argmax()], n_times)
    twins = df[(series == which) & (sample == when)]
    where = [*roles.subject, *roles.condition, *roles.trial, *roles.time]
    place = ", ".join(f"{column} {twins[column].iloc[0]}" for column in where)
    differ = [column for column in roles.spare(df) if twins[column].astype(str).nunique() > 1]
    differ = [c for c in differ if df[c].dtype.kind != "f" or (df[c] % 1 == 0).all()]
    if differ:
        fix = (
            f"They differ in {listing(differ)}: name that as {argument('subject')}, "
            f"{argument('condition')}, {argument('trial')} or {argument('fold')}."
        )
    elif len(twins[roles.value].drop_duplicates()) == 1:
        fix = "They hold the same values. Drop the duplicated rows."
    else:
        fix = (
            "Their values differ, so keep them all. Add a column that tells participants, "
            "conditions or trials apart; or, if the times were rounded, give them more decimals."
        )
    raise ValueError(f"{len(twins)} rows are duplicates of one sample ({place}). {fix}")
