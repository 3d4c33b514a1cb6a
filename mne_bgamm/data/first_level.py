"""A formula in two stages: each participant's own regression, then one across participants.

The first stage fits the terms that vary within participants. The second regresses each of its betas
on the terms that vary between them. This summary-statistics approach gives every participant their
own intercept and slopes (Holmes & Friston, 1998), and in a balanced design equals the analysis of
variance. One participant's trials need the second stage alone.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..arrays import Array
from ..checks import argument
from ..design.fit import Fit, weighted_fit, weighted_loads
from ..design.items import ItemTrials
from ..design.model import FormulaModel
from ..design.terms import COLLINEAR, Design
from .checks import listing, time_slice
from .contrasts import split_times, warn_of_other_scales
from .covariates import Covariates, between_units
from .epochs import Weigh, weigh_trials
from .field_strength import is_centred, participant_strength, unequal_noise
from .items import Items, check_items, gather_items
from .labels import Terms
from .marginal_means import Hypothesis
from .repeated_items import over_items
from .sample import Sample, Units
from .selection import announce
from .stream import Stream
from .subsets import crop
from .time_courses import TimeCourses
from .variables import MEANS_ALPHA, Variables


@dataclass(frozen=True, eq=False)
class FirstLevel:
    """Each independent unit's betas, from which any term or contrast of the model follows.

    Attributes
    ----------
    model : FormulaModel
        The model.
    betas : ndarray, shape (n_units, n_betas, [n_channels,] n_times)
        Those of ``model.within_terms``, at all the data's times.
    variables : DataFrame
        A row per unit, with the variables that vary between units, and any
        `Variables.differing_means`. Its index names them.
    units : "participants" | "trials" | "items" | "average"
        What a unit is.
    template : TimeCourses
        The times, channels and notes.
    noise : ndarray, shape (n_betas, n_averages) | None
        For one participant's averages with a noise covariance, each one's part of the betas' noise.
    trial_weights : "pcp" | None
        How the trials were weighed.
    filtered, lowpass, filter_notes : str, ndarray | None, tuple of str
        As in `Sample`.
    items : ItemTrials | None
        The trials by item, with a load for each beta, where items are a random factor.
    repeated : tuple | None
        For one participant's trials, the fields of their `Items`.
    lacking : tuple of str
        Those who lack a level of a text covariate, so that their intercept is not adjusted for it.
    """

    model: FormulaModel
    betas: Array
    variables: pd.DataFrame
    units: Units
    template: TimeCourses
    noise: Array | None = None
    trial_weights: str | None = None
    filtered: str = ""
    lowpass: Array | None = None
    filter_notes: tuple[str, ...] = ()
    items: ItemTrials | None = None
    repeated: tuple[str, tuple[str, ...], Array] | None = None
    lacking: tuple[str, ...] = ()

    def sample(self, asked: Hypothesis, tmin: float | None, tmax: float | None) -> Sample:
        """Return the units' contrasts, and the design that compares them."""
        model, n_units = self.model, len(self.betas)
        if self.template.combine in ("rms", "gfp") and asked.rows[:, 0].any():
            raise ValueError(
                f"With {argument('combine', self.template.combine)}, a formula tests differences "
                "and slopes. To test a field against its baseline, use estimate_onset."
            )
        inner, design = self._stages(asked)
        if self.lacking and not np.allclose(inner[:, 0], 0):
            raise ValueError(
                f"{_lacking_note(self.lacking)} {asked.text!r} tests those means. Merge rare "
                "levels, keep the trials of the levels that everyone has, or drop the covariate."
            )
        values = np.moveaxis(np.tensordot(inner, self.betas, (1, 1)), 0, 1)
        noise = None if self.noise is None else np.linalg.norm(inner @ self.noise, axis=1)[:1]
        people = pd.DataFrame({"subject": self.variables.index, "condition": ""})
        whole = replace(self.template, data=values[:, 0], design=people, noise_sd=noise)
        values, source = values if len(inner) > 1 else values[:, 0], crop(whole, tmin, tmax)
        between = design.hypothesis[:, 1:].any()
        slope_between = between and not set(asked.predictors) <= set(model.within)
        items, notes = self.items, list(source.notes)
        if between:
            design = self._with_covariate_means(design)
            notes += self._confounded(design, asked.text)
        if items is not None:
            items = replace(
                items, loads=inner @ items.loads, is_slope=asked.is_slope and not slope_between
            )
            items = items.crop(time_slice(whole.times, *source.times[[0, -1]]))
            notes += check_items(items, design, asked.text)
        sample = Sample(
            items=items,
            design=design,
            kind="slope" if slope_between else "groups" if between else "one_sample",
            units=self.units,
            labels=tuple(self.variables.index),
            contrast=asked.text,
            source=source,
            terms=asked.weights,
            curve_term=np.zeros(n_units, int),
            curve_unit=np.arange(n_units),
            curve_weight=np.ones(n_units),
            is_slope=asked.is_slope,
            notes=tuple(notes),
            trial_weights=self.trial_weights,
            filtered=self.filtered,
            lowpass=self.lowpass,
            filter_notes=self.filter_notes,
            n_within=len(inner),
            formula=model.formula,
            covariates=model.covariate_names,
            **split_times(values, whole, source.times),
        )
        return sample if self.repeated is None else over_items(sample, Items(*self.repeated))

    @property
    def _mean_names(self) -> list[str]:
        return [name for name in self.model.within if name in self.variables]

    def _with_covariate_means(self, design: Design) -> Design:
        """Adjust a comparison of participants for their means of the trials' covariates."""
        if not (names := [name for name in self._mean_names if name in self.model.covariates]):
            return design
        means = Covariates(self.model.covariate_names, self.variables[names].to_numpy(float))
        units = np.arange(len(self.betas))
        return design.with_covariates(between_units(means, units, design.matrix, constant=False))

    def _confounded(self, design: Design, text: str) -> list[str]:
        """Name the trials' predictors whose means differ as the participants are compared."""
        names = [name for name in self._mean_names if name not in self.model.covariates]
        if not names:
            return []
        fit = Fit(design, self.variables[names].to_numpy(float))
        limit = stdtrit(design.df, 1 - MEANS_ALPHA / 2 / len(design.hypothesis))
        return [
            f"The participants' means of {name!r} go with {text!r}, which is adjusted only for the "
            f"slope on {name!r} within participants. To adjust for their means, pass {name!r} in "
            f"{argument('covariates')} and leave it out of the formula."
            for name in compress(names, np.any(np.abs(fit.effect) > limit * fit.error, axis=0))
        ]

    def _stages(self, asked: Hypothesis) -> tuple[Array, Design]:
        """Factorise a hypothesis into contrasts of each unit's betas, and a design across units."""
        model = self.model
        weights, terms = model.by_stage(asked.rows)
        n_rows, n_inner, n_outer = weights.shape
        _, inner_at, outer_at = np.unravel_index(np.abs(weights).argmax(), weights.shape)
        peak = weights[:, inner_at, outer_at]
        inner, outer = weights[:, :, outer_at], weights[:, inner_at]
        lead = np.abs(peak).argmax()
        candidates = [
            (inner, outer[[lead]] / peak[lead]),
            (inner[[lead]] / peak[lead], outer),
            (np.eye(n_inner)[weights.any(axis=(0, 2))], np.eye(n_outer)[weights.any(axis=(0, 1))]),
        ]
        for inner, outer in candidates:
            # A joint test does not depend on the order of its rows.
            joint, wanted = np.kron(inner, outer), weights.reshape(n_rows, -1)
            gap = np.abs(joint.T @ joint - wanted.T @ wanted).max()
            if len(joint) == n_rows and gap <= COLLINEAR * np.sum(wanted**2):
                return inner, model.design(self.variables, terms, outer)
        raise ValueError(
            f"The contrast {asked.text!r} differs both within participants and between them. "
            "Compare the same conditions in each group, or the groups in the same conditions."
        )


def _own_betas(
    stream: Stream, model: FormulaModel, name: str, own: pd.DataFrame, weigh: Weigh | None
) -> tuple[Array, Fit]:
    """Return the betas of one participant's `own_terms`, and the fit with their residuals.

    Averages count by their trials, so Evokeds give what their Epochs would.
    """
    terms, positions = model.own_terms(own), own.index.to_numpy()
    matrix = model.matrix(own, terms)
    sizes = np.ones(len(own)) if stream.counts is None else stream.counts[positions]
    design = Design(matrix, np.eye(matrix.shape[1]))
    curves = stream.read(positions, weigh and partial(weigh_trials, weigh, matrix, name))
    if not _of_fields(stream.template):
        return (fit := weighted_fit(design, curves, sizes)).effect, fit
    # A predictor turns the topography, so the factors' fields are taken at its mean.
    slopes = np.repeat(
        [bool(set(term) & set(model.means)) for term in terms], list(map(model.df, terms))
    )
    cells = model.cell_numbers(own, list(model.levels))
    strength = partial(field_strengths, stream, cells, own.index)
    fit = weighted_fit(design, strength(curves), sizes)
    betas = fit.effect.copy()
    if slopes.any():
        curves -= np.tensordot(
            matrix[:, slopes], weighted_fit(design, curves, sizes).effect[slopes], 1
        )
        betas[~slopes] = weighted_fit(design, strength(curves), sizes).effect[~slopes]
    return betas, fit


def _of_fields(template: TimeCourses) -> bool:
    """Tell whether the channels are still to be made an RMS or GFP."""
    return template.combine in ("rms", "gfp") and template.rows is not None


def field_strengths(stream: Stream, cells: Array, positions: Array, curves: Array) -> Array:
    """Reduce the curves at some positions of one participant, to their cells' RMS or GFP."""
    template = stream.template
    return participant_strength(
        curves,
        cells,
        centred=is_centred(template.combine, template.info, curves.shape[1]),
        against_baseline=False,
        are_trials=template.level == "trials",
        sizes=None if stream.counts is None else stream.counts[positions],
    )


def _unequal_counts(stream: Stream, variables: Variables) -> tuple[list[str], list[str]]:
    """Return notes and cautions on the cells' trial counts, which bias an RMS or GFP."""
    model, table = variables.model, variables.table
    numbers, cell = np.unique(model.cell_numbers(table, list(model.levels)), return_inverse=True)
    names = ["/".join(levels) for levels in model.cells(list(model.levels)).to_numpy()[numbers]]
    counts = None if stream.counts is None else stream.counts[table.index]
    template, design = stream.template, stream.design.loc[table.index]
    # Only the labels and counts matter, so the curves take no room.
    blank = np.broadcast_to(0.0, (len(table), len(template.times)))
    source = TimeCourses(
        blank, template.times, design, template.level, counts=counts, combine=template.combine
    )
    terms = Terms(dict.fromkeys(names, 1.0), cell, "", omnibus=True)
    return unequal_noise(source, terms, set(model.levels) <= set(model.within))


def _lacking_note(names: tuple[str, ...]) -> str:
    return (
        f"Participants {listing(names)} lack a level of a covariate, so their differences between "
        "conditions are adjusted for it, but not their means."
    )


def fit_first_level(
    stream: Stream, variables: Variables, weigh: Weigh | None, items: Items | None = None
) -> FirstLevel:
    """Reduce the curves to each unit's betas, holding one participant's at a time."""
    model, people, template = variables.model, variables.by_participant(), stream.template
    of_fields, noise = _of_fields(template), None
    by_item, repeated = None, None
    notes = [*template.notes, *variables.notes]
    units: Units
    lacking: tuple[str, ...] = ()
    if len(people) == 1 and template.level == "trials":
        ((name, table),) = people.items()
        clean = weigh and partial(weigh_trials, weigh, model.matrix(table), name)
        curves = stream.read(table.index.to_numpy(), clean)
        if of_fields:
            cells = model.cell_numbers(table, list(model.levels))
            curves = field_strengths(stream, cells, table.index, curves)
        betas = curves[:, None]
        units, model = "trials", replace(model, within=())
        repeated = items and (items.name, items.labels, items.of_curve[table.index])
        table = table.rename(index="trial {}".format)
    else:
        lacking = tuple(
            x for x, own in people.items() if model.own_terms(own) != model.within_terms
        )
        notes += [_lacking_note(lacking)] if lacking else []
        each, fits, loads = [], [], []
        for name, own in people.items():
            own_betas, fit = _own_betas(stream, model, name, own, weigh)
            columns = model.own_columns(own)
            each.append(np.tensordot(columns, own_betas, 1))
            fits += [fit] if items else []
            loads += [columns @ fit.design.loads] if items else []
            del fit  # It holds the trials.
        betas = np.array(each)
        if items:
            positions = [own.index.to_numpy() for own in people.values()]
            by_item = gather_items(items, positions, fits, loads, betas[:, 0].copy())
        units = "participants" if len(people) > 1 else "average"
        table = variables.table.groupby(variables.subjects).head(1).set_axis(list(people))
        table = table.drop(columns=list(model.within)).join(variables.differing_means())
        warn_of_other_scales(betas[:, 0], list(people))
    del people  # A table each, which would stay through the peak of memory below.
    if stream.noise_sd is not None:
        positions = variables.table.index
        design = Design(matrix := model.matrix(variables.table), np.eye(matrix.shape[1]))
        sizes = (
            np.ones((1, len(matrix))) if stream.counts is None else stream.counts[None, positions]
        )
        loads = [weighted_loads(design.basis, each, sizes)[0] for each in design.loads]
        noise = np.array(loads) * stream.noise_sd[positions]
    if template.chance is not None:
        betas[:, 0] -= template.chance
    if of_fields:
        notes += announce(*_unequal_counts(stream, variables))
    template = replace(
        template,
        data=betas[:1, 0],
        design=pd.DataFrame({"subject": [""], "condition": ""}),
        rows=None if of_fields else template.rows,
        notes=tuple(notes),
        level="averages",
        sd=None,
        counts=None,
        noise_sd=None,
    )
    return FirstLevel(
        model,
        betas,
        table,
        units,
        template,
        noise,
        items=by_item,
        repeated=repeated,
        lacking=lacking,
    )
