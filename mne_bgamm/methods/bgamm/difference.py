"""The entry point for a difference of onsets."""

import numpy as np

from ...checks import warn
from ...results.difference import OnsetDifference
from ...results.onset import OnsetResult
from ...results.pairing import shared_units
from ...results.windows import credible_interval
from ...results.wording import headline
from .coupling import coupled_difference, sampling_share


def onset_difference(
    a: OnsetResult,
    b: OnsetResult,
    *,
    paired: bool | None = None,
    edge: str = "onset",
    level: float = 0.95,
) -> OnsetDifference:
    """Estimate how much later one effect starts than another.

    Parameters
    ----------
    a, b : OnsetResult
        Results of :func:`estimate_onset` with ``method="bgamm"``: for two conditions, channels or
        groups. Each must have found a window.
    paired : bool | None
        Whether units of the same name in both results are the same participants, or trials. By
        default they are, if both results have the same names. Unnamed participants are numbered
        by position, so pass False for two groups of one size, and True if only some are shared.
    edge : "onset" | "offset"
        Compare where the effects start, or where they end.
    level : float
        The posterior probability that the interval holds.

    Returns
    -------
    difference : OnsetDifference
        The posterior of ``a``'s edge minus ``b``'s: positive where ``a`` is the later.

    See Also
    --------
    latency_difference : A far more powerful test of whether one component is later than another.

    Notes
    -----
    Each result records how far every participant pulls its timing. The correlation of those pulls
    couples the two posteriors, so a participant who is slow in both does not widen the interval
    of the difference. See :ref:`model`.

    Examples
    --------
    >>> left = estimate_onset(epochs, contrast=("face", "car"), picks="PO7")  # doctest: +SKIP
    >>> right = estimate_onset(epochs, contrast=("face", "car"), picks="PO8")  # doctest: +SKIP
    >>> onset_difference(left, right).interval  # doctest: +SKIP
    """
    if edge not in ("onset", "offset"):
        raise ValueError(f"edge must be 'onset' or 'offset'; got {edge!r}.")
    at = (0, 0) if edge == "onset" else (-1, 1)
    notes = [text for name, x in (("a", a), ("b", b)) for text in _check(name, x, edge, at[0])]
    # Results of the first model have no overall edges.
    masses = [x.posterior.get("overall", x.posterior["edges"][at[0]])[at[1]] for x in (a, b)]
    posteriors = [(a.times, masses[0]), (b.times, masses[1])]

    names = [x.posterior.get("units", np.empty(0, str)) for x in (a, b)]
    (in_a, in_b), pairing_notes = shared_units(names, paired, a.about.units)
    notes += pairing_notes
    agreement = reach = 0.0
    if len(in_a):
        pulls = [x.posterior["influence"][at] for x in (a, b)]
        size = np.linalg.norm(pulls[0]) * np.linalg.norm(pulls[1])
        agreement = float(pulls[0][in_a] @ pulls[1][in_b] / size) if size else 0.0
        shares = [sampling_share(*posteriors[i], pulls[i]) for i in (0, 1)]
        reach = float(np.sqrt(shares[0] * shares[1]))
    for text in notes:
        warn(text)

    draws = coupled_difference(posteriors[0], posteriors[1], agreement, reach, len(in_a))
    step = min(np.diff(x.times).mean() for x in (a, b))
    steps = np.round(draws / step).astype(int)
    grid = step * np.arange(steps.min() - 1, steps.max() + 2)
    mass = np.bincount(steps - steps.min() + 1, minlength=len(grid)) / len(steps)
    labels = headline(a.about), headline(b.about)
    return OnsetDifference(
        difference=float(grid[np.searchsorted(mass.cumsum(), 0.5)]),
        interval=credible_interval(grid, mass, level),
        level=level,
        grid=grid,
        mass=mass,
        edge=edge,
        labels=labels if labels[0] != labels[1] else (f"a: {labels[0]}", f"b: {labels[1]}"),
        n_paired=len(in_a),
        correlation=agreement * reach,
        notes=tuple(notes),
    )


def _check(name: str, result: OnsetResult, edge: str, window: int) -> list[str]:
    """Refuse a result that has no such edge, and return any caveat about it."""
    if not isinstance(result, OnsetResult):
        raise TypeError(f"{name} must be a result of estimate_onset; got {type(result).__name__}.")
    if result.method != "bgamm":
        raise ValueError(
            f"{name} comes from method={result.method!r}, which has no posterior of its {edge}. "
            "Estimate both with method='bgamm'."
        )
    if not len(result.clusters):
        raise ValueError(f"No effect was found in {name}, so it has no {edge} to compare.")
    if result.clusters[f"{edge}_censored"].iloc[window]:
        return [
            f"The {edge} of {name} is censored: it lies at or beyond the end of the analysed "
            "times, so the difference is only a bound. Analyse a longer epoch."
        ]
    return []
