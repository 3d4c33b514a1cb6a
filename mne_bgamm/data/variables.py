"""A formula's variables, found in the data: a table of their values, and the model that fits it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtri

from ..arrays import Array
from ..checks import argument
from ..design.formula import Formula, term_name
from ..design.model import MAX_COLUMNS, FormulaModel, with_margins
from .checks import listing
from .columns import find_column, labels_of
from .participants import as_text
from .queries import as_metadata, other_columns
from .selection import Selector, announce

_FEW_VALUES = 5  # Whole numbers with no more values than this may be codes of levels.
_CENTRED = 0.05  # A mean within this many SDs of zero leaves a slope about as it is.
MEANS_ALPHA = 0.05  # Of the tests of whether participants differ in their means of a predictor.


@dataclass(frozen=True, eq=False)
class Variables:
    """The formula's variables for the curves that are analysed.

    Attributes
    ----------
    model : FormulaModel
        Every participant in the table can be fitted by it, and so can the group.
    table : DataFrame
        A column per variable. Its index holds the curves' positions in the data.
    subjects : ndarray of str, shape (n_used,)
        Whose each row is.
    notes : list of str
        What was assumed or left out.
    """

    model: FormulaModel
    table: pd.DataFrame
    subjects: Array
    notes: list[str]

    def by_participant(self) -> dict[str, pd.DataFrame]:
        """Split the table, in the data's order of participants."""
        return {str(name): own for name, own in self.table.groupby(self.subjects, sort=False)}

    def differing_means(self) -> pd.DataFrame:
        """Return the participants' means of those predictors within them in which they differ.

        That takes a one-way F test. Means that differ only by rejected trials confound nothing, and
        would each cost a degree of freedom.
        """
        model = self.model
        values = self.table[[name for name in model.within if name in model.means]]
        by_person = values.groupby(self.subjects)
        cells = model.cell_numbers(self.table, [x for x in model.levels if x in model.within])
        within = values - (means := by_person.transform("mean"))
        within -= within.groupby(cells).transform("mean")
        df = by_person.ngroups - 1, len(values) - by_person.ngroups
        critical = fdtri(*df, 1 - MEANS_ALPHA) * df[0] / max(df[1], 1)
        return by_person.mean().loc[:, means.var() > critical * within.var()]


class _Columns:
    """Looks up what a formula names: ``factors``, the conditions, or a column in any case."""

    def __init__(self, design: pd.DataFrame, factors: Any) -> None:
        self.factors, self.selector = _check_factors(factors), Selector(design)
        self.table = as_metadata(design.assign(condition=self.selector.names()))
        self.by_tags = False

    def __getitem__(self, name: str) -> pd.Series:
        found = find_column(self.table, name)
        if name in self.factors:
            return self._factor(name, None if found is None else self.table[found])
        if found == "subject":
            raise ValueError(
                "Participants always have their own intercept and slopes. Leave 'subject' out of "
                "the formula, or write (1 | subject)."
            )
        if found is None:
            known = ["condition", *other_columns(self.table), *self.factors]
            raise ValueError(
                f"There is no variable {name!r}: the data have only {listing(known, 20)}. Add it "
                f"to the metadata or the predictors, or name its tags in {argument('factors')}. "
                "A table's column counts only if it has one value throughout each curve."
            )
        return self.table[found]

    def _factor(self, name: str, column: pd.Series | None) -> pd.Series:
        levels = self.factors[name]
        if column is not None and set(levels) <= set(text := column.map(as_text)):
            codes = pd.Index(levels).get_indexer(text)
        else:
            masks, self.by_tags = self.selector.select([[level] for level in levels]), True
            if (shared := masks.sum(axis=0) > 1).any():
                raise ValueError(
                    f"The levels {listing(np.array(levels)[masks[:, shared.argmax()]])} of "
                    f"{name!r} overlap: {shared.sum()} curves have several. Use tags that exclude "
                    "each other."
                )
            codes = np.where(masks.any(axis=0), masks.argmax(axis=0), -1)
        return pd.Series(pd.Categorical.from_codes(codes, levels))


def _check_factors(factors: Any) -> dict[str, list[str]]:
    checked = {}
    for name, given in (factors if isinstance(factors, Mapping) else {"": factors}).items():
        levels = [as_text(level) for level in np.ravel(given)] if name else []
        if factors is not None and not 2 <= len(set(levels)) == len(levels):
            raise ValueError(
                f"{argument('factors')} gives each factor two or more different tags, as in "
                f"{{'emotion': ['angry', 'neutral']}}; got {factors!r}."
            )
        checked[str(name)] = levels
    return {} if factors is None else checked


def _typed(name: str, values: Any) -> pd.Series:
    """Return numbers as floats, and anything else as a categorical of text; NaN where missing."""
    column = pd.Series(values).reset_index(drop=True).infer_objects()
    kind = pd.api.types.infer_dtype(column)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
        return column.astype(float).replace([-np.inf, np.inf], np.nan)
    text = column.astype(object).map(lambda value: as_text(value).strip(), na_action="ignore")
    if kind == "categorical":
        levels = [as_text(level).strip() for level in column.cat.categories]
    elif kind == "boolean":
        levels = ["True", "False"]
    else:
        present = text.dropna().drop_duplicates().to_frame("level")
        levels = labels_of(present, ["level"])[1]
        numeric = pd.to_numeric(pd.Index(levels), errors="coerce").notna()
        if numeric.mean() > 0.5 and (not numeric.all() or len(levels) > _FEW_VALUES):
            raise ValueError(
                f"{name!r} holds numbers as text, such as {listing(levels, 3)}"
                f"{'' if numeric.all() else f', and also {listing(np.array(levels)[~numeric], 3)}'}"
                f". Make them numbers, with NaN where one is missing; or write C({name}) "
                "for levels."
            )
    levels = [level for level in dict.fromkeys(levels) if level]
    return pd.Series(pd.Categorical.from_codes(pd.Index(levels).get_indexer(text), levels))


def _varying_within(
    table: pd.DataFrame, subjects: Array, covariates: tuple[str, ...]
) -> tuple[str, ...]:
    """List the variables that vary within participants; with one participant, all."""
    varies = table.groupby(subjects, observed=True).nunique() > 1
    # A text covariate varies if any of its indicators does.
    origins = pd.Index([name.partition("=")[0] if name in covariates else name for name in table])
    varies = varies.T.groupby(origins).transform("any").T
    for name, (_, own) in zip(origins, varies.items(), strict=True):
        if 0 < own.mean() < 0.5:
            raise ValueError(
                f"{name!r} is constant within most participants, but varies within "
                f"{listing(own.index[own])}. Give each participant one value, or several to all."
            )
    return tuple(varies.columns[varies.any()])


def _make_model(formula: Formula, table: pd.DataFrame, subjects: Array) -> FormulaModel:
    levels, means = {}, {}
    for name, column in table.items():
        if column.nunique() < 2:
            raise ValueError(
                f"{name!r} does not vary in these data: it is always {as_text(column.iloc[0])!r}. "
                "Leave it out of the formula."
            )
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels[str(name)] = tuple(column.cat.remove_unused_categories().cat.categories)
        else:
            means[str(name)] = float(column.groupby(subjects).mean().mean())
    within = _varying_within(table, subjects, formula.covariates)
    model = FormulaModel(formula.text, formula.terms, levels, means, within, formula.covariates)
    largest = max(model.all_terms, key=model.df)
    if sum(map(model.df, model.all_terms)) > MAX_COLUMNS:
        raise ValueError(
            f"The formula has more than {MAX_COLUMNS} betas, {model.df(largest)} of them for "
            f"{term_name(largest)!r}. Use fewer levels or interactions."
        )
    _refuse(model.why_not_estimable(table, model.all_terms))
    return model


def _refuse(reason: str, where: str = "") -> None:
    if reason:
        raise ValueError(
            f"The formula can't be fitted{where}: {reason}. Drop a term or an interaction, or "
            "merge levels."
        )


def _check_groups(model: FormulaModel, people: pd.DataFrame) -> None:
    """Refuse a regression across participants that has no solution, or no residuals."""
    terms = model.between_terms([()])
    if len(people) <= (n_columns := sum(map(model.df, terms))):
        raise ValueError(
            f"The formula needs at least {n_columns + 1} participants, and {len(people)} can be "
            "used. Drop terms, or pass one participant's data alone."
        )
    _refuse(model.why_not_estimable(people, terms))


def _complete_rows(
    table: pd.DataFrame, subjects: Array, used: Array, level: str, listed: set[str]
) -> tuple[Array, list[str], list[str]]:
    """Leave out the curves that lack a value; return those that remain, notes and cautions."""
    notes: list[str] = []
    cautions: list[str] = []
    for name, column in table.items():
        if (lacking := used & column.isna().to_numpy()).any():
            # Whoever lists a factor's levels means to leave the other conditions out.
            (notes if name in listed else cautions).append(
                f"{lacking.sum()} of {used.sum()} {level} were left out, having no value of "
                f"{name!r} (participant {listing(pd.unique(subjects[lacking]))})."
            )
            if not (used := used & ~lacking).any():
                raise ValueError(f"No {level} are left that have a value of {name!r}.")
    return used, notes, cautions


def _with_indicators(
    formula: Formula, table: pd.DataFrame, used: Array
) -> tuple[Formula, pd.DataFrame]:
    """Code the covariates that are text as numbers, so that the terms hold at their mean."""
    names = []
    for name in formula.covariates:
        column = table[name]
        if not isinstance(column.dtype, pd.CategoricalDtype) or column[used].nunique() < 2:
            names.append(name)
            continue
        levels = column[used].cat.remove_unused_categories().cat.categories[1:]
        indicators = {f"{name}={level}": (column == level).astype(float) for level in levels}
        names, table = [*names, *indicators], table.drop(columns=name).assign(**indicators)
    return replace(formula, covariates=tuple(names)), table


def _remarks(model: FormulaModel, table: pd.DataFrame) -> list[str]:
    added = [term for term in with_margins(model.terms) if term and term not in model.terms]
    notes = [
        f"{listing(map(term_name, added))} was fitted too, since an interaction contains it."
    ] * bool(added)
    for name in model.means:
        values = np.unique(table[name])
        if 2 < len(values) <= _FEW_VALUES and not np.any(values % 1):
            notes.append(
                f"{name!r} holds the numbers {', '.join(map(as_text, values))}, so its effect is a "
                f"slope. To take them as levels, write C({name})."
            )
    return notes


def _uncentred(formula: Formula, model: FormulaModel, table: pd.DataFrame) -> list[str]:
    """Warn of a predictor that is also part of an expression, as in ``age + I(age**2)``."""
    return [
        f"{name!r} is also part of {call!r}, so its own term is not its slope at its mean. For a "
        f"square, write I(center({name})**2)."
        for call in formula.calls
        for name, mean in model.means.items()
        if name != call
        and abs(mean) > _CENTRED * table[name].std()
        and re.search(rf"(?<![\w.])(?<!center\()(?<!scale\(){re.escape(name)}(?![\w(])", call)
    ]


def read_variables(
    design: pd.DataFrame, formula: Formula, factors: Any, usable: Array, level: str
) -> Variables:
    """Find a formula's variables in a design, and the curves that can be fitted.

    Parameters
    ----------
    design : DataFrame
        That of `TimeCourses`.
    formula : Formula
        What to fit.
    factors : dict | None
        The levels of factors that ``/`` tags hold.
    usable : ndarray of bool, shape (n_curves,)
        The curves that hold data.
    level : "trials" | "averages"
        What to call them.

    Returns
    -------
    variables : Variables
        Its notes have been logged, or warned of.
    """
    columns, subjects = _Columns(design, factors), design["subject"].to_numpy(object)
    found = {name: _typed(name, formula.evaluate(name, columns)) for name in formula.variables}
    table, selector = pd.DataFrame(found, index=range(len(design))), columns.selector
    used = usable if columns.by_tags else usable & selector.everything()
    if not used.any():
        raise ValueError("All the data are missing (NaN).")
    used, notes, cautions = _complete_rows(table, subjects, used, level, set(columns.factors))
    if lost := sorted(set(subjects) - set(subjects[used])):
        cautions.append(f"Participant {listing(lost)} was left out, having no data to analyse.")
    formula, table = _with_indicators(formula, table, used)
    model = _make_model(formula, table[used], subjects[used])
    if len(set(subjects)) > 1:
        people = Variables(model, table[used], subjects[used], []).by_participant()
        reasons = {
            n: model.why_not_estimable(own, model.own_terms(own)) for n, own in people.items()
        }
        unfit = {name: reason for name, reason in reasons.items() if reason}
        if 2 * len(unfit) > len(people):
            name, reason = next(iter(unfit.items()))
            _refuse(f"for {name!r}, {reason}", f" to {len(unfit)} of {len(people)} participants")
        if unfit:
            cautions += [
                f"Participant {name!r} was left out: {why}." for name, why in unfit.items()
            ]
            used = used & ~np.isin(subjects, list(unfit))
            model = _make_model(formula, table[used], subjects[used])
        _check_groups(model, table[used].groupby(subjects[used]).head(1))
    notes = [*selector.notes, *notes, *_remarks(model, table[used])]
    said = announce(
        notes, [*selector.cautions, *cautions, *_uncentred(formula, model, table[used])]
    )
    return Variables(model, table[used], subjects[used], said)
