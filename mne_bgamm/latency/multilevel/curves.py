"""From the user's data to the curves of the timing model: averages, with their variables."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...checks import argument
from ...data.averages import mean_over_gaps
from ...data.caveats import filter_smear
from ...data.checks import listing
from ...data.epochs import Weigh, weigh_trials
from ...data.first_level import field_strengths
from ...data.labels import in_words, is_omnibus, weighted_labels
from ...data.selection import Selector
from ...data.stream import Stream
from ...data.subsets import crop
from ...data.time_courses import TimeCourses
from ...data.variables import Variables
from ...design.formula import Formula
from ...design.model import FormulaModel
from ...prepare import DataOptions, items_column, open_study, refuse_pattern, without_highpass

# A trial is too noisy to have a latency. A predictor that varies over trials is cut into this many
# bins of equal size, each of which gives an average.
N_BINS = 4


@dataclass(frozen=True, eq=False)
class Curves:
    """The curves that get a latency.

    Attributes
    ----------
    courses : TimeCourses
        The curves less chance, with their ``subject`` and ``condition``.
    variables : DataFrame
        The formula's variables, with a row per curve.
    model : FormulaModel
        The formula and its coding.
    contrast : str
        What each curve is a difference of, if anything.
    null_level : float
        What was subtracted for chance.
    """

    courses: TimeCourses
    variables: pd.DataFrame
    model: FormulaModel
    contrast: str
    null_level: float


def read_curves(data: Any, formula: Formula, factors: Any, predictors: Any, **given: Any) -> Curves:
    """Read the data. Averages stay as they are; trials are averaged in each cell of the formula."""
    options = DataOptions(**given)
    refuse_pattern(options.combine, "A model of latencies")
    if (items := items_column(formula, options.items)) is not None:
        raise ValueError(
            f"A latency is that of an average over trials, so {items!r} can't be a random factor. "
            "Leave it out: the result then holds for these items."
        )
    with options.reading() as notes:
        stream, variables = open_study(
            data, formula, factors=factors, predictors=predictors, **given | {"contrast": None}
        )
        people = variables.by_participant()
        if len(people) == 1:
            raise ValueError(
                "A model of latencies needs several participants. For one, use estimate_latency "
                "on each condition, and latency_difference."
            )
        sides, weights, contrast = _sides(stream, options.contrast)
        parts = [
            _averages(stream, variables, *each, sides, weights, options.weigh)
            for each in people.items()
        ]
    template, model = stream.template, variables.model
    table = pd.concat([rows for _, rows in parts])
    order = np.argsort(table.index, kind="stable")
    table, values = table.iloc[order], np.vstack([curves for curves, _ in parts])[order]
    labels = stream.design.iloc[table.index][["subject", "condition"]].reset_index(drop=True)
    if template.level == "trials" or contrast:
        factors = [name for name in model.within if name in model.levels]
        labels["condition"] = ["/".join(row) for row in table[factors].to_numpy(object)]
    if binned := [
        name for name in model.within if name in model.means and template.level == "trials"
    ]:
        notes.append(
            f"Each participant's trials were averaged in {N_BINS} bins of {listing(binned)}, whose "
            "slope is that of the bins' latencies on their means."
        )
    null_level = (template.chance or 0.0) * weights.sum()
    values, restored = without_highpass(values, template, options)
    notes += restored if options.filters else filter_smear(template)
    courses = replace(
        template,
        data=values - null_level,
        design=labels,
        level="averages",
        notes=(*template.notes, *variables.notes, *notes),
        rows=None,
        sd=None,
        counts=None,
        noise_sd=None,
        chance=None,
    )
    courses = crop(courses, options.tmin, options.tmax)
    return Curves(courses, table.reset_index(drop=True), model, contrast, float(null_level))


def _sides(stream: Stream, contrast: Any) -> tuple[Array, Array, str]:
    """Return which curves are on each side of a contrast, the sides' weights, and its name."""
    if contrast is None:
        return np.ones((1, len(stream.design)), bool), np.ones(1), ""
    if is_omnibus(contrast):
        raise ValueError(
            f"{argument('contrast')} makes the wave whose latency is modelled, so it takes one "
            "label, two, or weights. To compare the latencies of levels, name their factor in the "
            "formula."
        )
    labels, weights = zip(*weighted_labels(contrast), strict=True)
    name = in_words({", ".join(side): weight for side, weight in zip(labels, weights, strict=True)})
    return Selector(stream.design).select(labels), np.array(weights, float), name


def _averages(
    stream: Stream,
    variables: Variables,
    name: str,
    own: pd.DataFrame,
    sides: Array,
    weights: Array,
    weigh: Weigh | None,
) -> tuple[Array, pd.DataFrame]:
    """Return one participant's curves, and their variables under their first position."""
    model, own = variables.model, own[sides[:, own.index].any(axis=0)]
    if not len(own):
        return np.empty((0, len(stream.template.times))), own
    positions, are_trials = own.index.to_numpy(), stream.template.level == "trials"
    sets = model.cell_numbers(own, list(model.levels))
    if are_trials:
        for predictor in (each for each in model.within if each in model.means):
            ranks = own[predictor].groupby(sets).rank(pct=True).to_numpy()
            sets = N_BINS * sets + np.ceil(N_BINS * ranks).astype(int) - 1
    elif len(sides) == 1:
        sets = np.arange(len(own))
    parts = np.unique(len(sides) * sets + sides[:, positions].argmax(axis=0), return_inverse=True)[
        1
    ]
    clean = weigh and partial(weigh_trials, weigh, np.eye(parts.max() + 1)[parts], name)
    curves = stream.read(positions, clean)
    if curves.ndim == 3:
        curves = field_strengths(stream, parts, own.index, curves)
    if not are_trials and len(sides) == 1:
        return curves, own

    values, rows = [], []
    for chosen in (sets == number for number in np.unique(sets)):
        members = sides[:, positions] & chosen
        if not members.any(axis=1).all():
            raise ValueError(
                f"{argument('contrast')} makes a difference wave in each cell of the formula, and "
                f"a cell of participant {name!r} lacks one of its sides. To compare latencies, "
                "leave it out, and ask the result: model.contrast(('a', 'b'))."
            )
        values.append(weights @ [mean_over_gaps(curves[each]) for each in members])
        rows.append(own[chosen].head(1).assign(**own.loc[chosen, list(model.means)].mean()))
    return np.array(values), pd.concat(rows)
