"""Power for the terms of a model of latencies, by resampling a pilot's participants.

A participant's likelihoods are kept as they were measured. They are moved from the pilot's own
estimates to the planned effects, and mirrored at random (a wild bootstrap).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import is_number
from ..data.checks import listing
from ..design.formula import parse_formula
from ..design.terms import has_full_rank
from ..latency.multilevel.curves import read_curves
from ..latency.multilevel.estimate import model_options
from ..latency.multilevel.fit import fit_component
from ..latency.multilevel.posterior import measure_regression
from ..sampling.threads import one_thread
from ..timing.regression import Regression
from .edges import collect, error_table, record
from .results import StudyPlan
from .runner import Runner

_N_DRAWS = 1000
_NOTE = (
    "Participants were drawn from the pilot, whose groups kept their proportions. Its shape and "
    "noise are taken as known, and the other terms as absent."
)


@dataclass(frozen=True, eq=False)
class _Pilot:
    """The pilot's regression less its fit, each row's person, and each person's group.

    ``planned`` maps a term's name to its column, its true value in the regression's units, and the
    factor from those to seconds.
    """

    residuals: Regression
    owners: Array
    groups: Array
    planned: dict[str, tuple[int, float, float]]
    level: float


def plan_terms(
    pilot: Any,
    formula: str,
    delay: Any,
    totals: list[int],
    n_studies: int,
    reading: dict[str, Any],
    running: dict[str, Any],
    **method_kw: Any,
) -> StudyPlan:
    """Plan for a formula. ``reading`` holds the options of the data, ``running`` the `Runner`'s."""
    options = model_options(**{"backend": "laplace", **method_kw})
    curves = read_curves(pilot, parse_formula(formula), **reading)
    with one_thread():
        # A fixed seed, so that the pilot is the same when a study is resumed.
        found = fit_component(curves, options, 0)
    fit, columns = found.fit, found.columns
    regression, contrasts, _ = measure_regression(fit, found.own, options.measure)
    delays, planned = _check_delays(delay, columns.names, columns.terms), {}
    for name, size in delays.items():
        factor = fit.window.length / columns.scales[column := columns.names.index(name)]
        if abs(size / factor) > 0.5:
            raise ValueError(
                f"A delay of {size:g} for {name!r} spans over half the window. It is in seconds."
            )
        planned[name] = column, size / factor, factor

    likelihoods, (n_rows, n_columns) = regression.likelihoods, regression.design.shape
    fitted = regression.design @ regression.split(regression.mode().x)[0]
    centre = likelihoods.posterior(fitted, np.ones(n_rows))[0]
    # Residuals are smaller than errors, by the columns that were fitted.
    shift = fitted - (centre - fitted) * (np.sqrt(n_rows / max(n_rows - n_columns, 1)) - 1)
    likelihoods = replace(likelihoods, mean=likelihoods.mean - shift[:, None])
    owners = np.r_[np.unique(fit.layout.people), contrasts.people]
    groups = np.unique(fit.layout.of_people(fit.layout.groups), return_inverse=True)[1]
    known = _Pilot(
        replace(regression, likelihoods=likelihoods), owners, groups, planned, options.level
    )

    settings: dict[str, Any] = {"formula": formula, "delay": delays, "measure": options.measure}
    settings |= {"window": (fit.window.start, fit.window.start + fit.window.length)}
    identity = {**settings, "pilot": curves.courses, "design": regression.design}
    runner = Runner("Planning", identity | {"options": repr(options)}, **running)
    tasks = [(total, index) for index in range(n_studies) for total in totals]
    estimates, notes = collect(runner.map(partial(_study, known), tasks))
    estimates = estimates.astype({"n_trials": "Int64"})
    table = error_table(estimates, ["method", "n_participants", "n_trials"])
    table.insert(4, "power", table.pop("detection_rate"))
    table = table.astype({"n_trials": "Int64"}).sort_values("method", kind="stable")
    settings |= {"n_studies": n_studies, "n_pilot": len(groups)}
    notes = [*found.flags.values(), *notes, _NOTE, *found.notes, *curves.courses.notes]
    return StudyPlan(
        table.reset_index(drop=True), estimates, record(settings, runner.seed), tuple(notes)
    )


def _check_delays(delay: Any, names: list[str], terms: list[str]) -> dict[str, float]:
    """Return the planned size of each term."""
    single = [name for name, term in zip(names[1:], terms[1:], strict=True) if name == term]
    delays = delay if isinstance(delay, Mapping) else dict.fromkeys(single, delay)
    valid = all(name in single and is_number(size) for name, size in delays.items())
    if not delays or not valid:
        raise ValueError(
            "With a formula, delay gives the size of terms of one degree of freedom, in seconds or "
            f"seconds per unit, as in {{'group': 0.02}}; got {delay!r}. Those terms are "
            f"{listing(single) if single else 'none'}. Choose two levels of a factor with factors=."
        )
    return {name: float(size) for name, size in delays.items()}


def _study(pilot: _Pilot, task: Any, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Fit one resampled study, and return a row for each planned term."""
    total, index = task
    ends = np.round(total * np.bincount(pilot.groups).cumsum() / len(pilot.groups)).astype(int)
    # Everyone is used as evenly as can be, or some studies would have far less spread than others.
    people = np.concatenate(
        [
            np.resize(rng.permutation(np.flatnonzero(pilot.groups == group)), size)
            for group, size in enumerate(np.diff(ends, prepend=0))
        ]
    )
    person, rows = np.nonzero(people[:, None] == pilot.owners)
    design, likelihoods = pilot.residuals.design[rows], pilot.residuals.likelihoods.take(rows)
    truth = np.zeros(design.shape[1])
    for column, size, _ in pilot.planned.values():
        truth[column] = size
    means = rng.choice([-1, 1], total)[person, None] * likelihoods.mean + (design @ truth)[:, None]
    strata = np.unique(pilot.residuals.strata[rows], return_inverse=True)[1]
    regression = Regression(replace(likelihoods, mean=means), design, strata)
    draws, error = (
        np.full((1, len(truth)), np.nan),
        "ValueError: too few participants for the terms",
    )
    if has_full_rank(design):
        draws, error = regression.laplace(regression.mode().x, _N_DRAWS, rng), ""

    results = []
    for name, (column, size, factor) in pilot.planned.items():
        shares = 0.5 + pilot.level * np.array([0, -0.5, 0.5])
        middle, lower, upper = (factor * np.quantile(draws[:, column], shares)).tolist()
        row = {"method": name, "n_participants": total, "n_trials": None, "study": index}
        row |= {"true_delay": size * factor, "delay": middle, "delay_lower": lower}
        detected = (lower > 0 and size >= 0) or (upper < 0 and size <= 0)
        results.append(row | {"delay_upper": upper, "detected": bool(detected), "error": error})
    return results
