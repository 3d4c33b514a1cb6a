"""The entry point for a difference of onsets."""

import numpy as np

from ...arrays import Array
from ...checks import warn
from ...results.difference import OnsetDifference
from ...results.onset import OnsetResult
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
        Compare the starts of the first windows, or the ends of the last.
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
    Each result records how far every participant pulls its edges. The correlation of those pulls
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
    if paired not in (None, True, False):
        raise TypeError(f"paired must be True, False or None; got {paired!r}.")
    at = (0, 0) if edge == "onset" else (-1, 1)
    notes = [text for name, x in (("a", a), ("b", b)) for text in _check(name, x, edge, at[0])]
    posteriors = [(x.times, x.posterior["edges"][at]) for x in (a, b)]

    in_a, in_b = _shared_units(a, b, paired, notes)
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


def _shared_units(
    a: OnsetResult, b: OnsetResult, paired: bool | None, notes: list[str]
) -> tuple[Array, Array]:
    """Return the positions, in each result, of the units to be paired."""
    names = [x.posterior.get("units", np.empty(0, str)) for x in (a, b)]
    _, in_a, in_b = np.intersect1d(names[0], names[1], return_indices=True)
    if paired and not len(in_a):
        raise ValueError(
            "paired=True, but the two results share no participants or trials by name, or are "
            "single averages or rows of a map. Estimate both from data with the same names."
        )
    if paired is None:
        paired = len(in_a) == len(names[0]) == len(names[1])
        if not paired and len(in_a) and a.about.units == "participants":
            notes.append(
                f"Only {len(in_a)} participants have the same name in both results, so the two "
                "were taken as independent. Pass paired=True if they are the same people, or "
                "paired=False."
            )
    return (in_a, in_b) if paired else (in_a[:0], in_b[:0])
