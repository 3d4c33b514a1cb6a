"""The region of practical equivalence (ROPE), as both BGAMMs read the option."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import argument, is_number
from ..data.baseline import Baseline, baseline_phrase, before_stop
from ..data.sample import Sample
from ..design.fit import Fit

_LEAST_BASELINE = 5
_LONG = 0.1  # of the times after the baseline


def rope_width(sample: Sample, rope: Any) -> float:
    """Return the half-width of the region of practical equivalence, in the effect's units."""
    if rope is None:
        wanted = sample.source.chance is not None or sample.units == "average"
        rope = "baseline" if wanted and has_baseline(sample) else 0.0
    if isinstance(rope, str) and rope == "baseline":
        if sample.baseline is None or not has_baseline(sample):
            raise ValueError(
                f"rope='baseline' needs at least {_LEAST_BASELINE} samples "
                f"{baseline_phrase(sample.source.baseline)}. Pass {argument('baseline')}, or a "
                "number."
            )
        return float(np.nanstd(Fit(sample.design, sample.baseline).effect, ddof=1))
    if not is_number(rope) or rope < 0:
        raise ValueError(
            "rope must be 'baseline', or a distance from zero or chance in the data's units, "
            f"such as 0.5e-6 for volts; got {rope!r}."
        )
    largest = np.nanmax(np.abs(sample.values))
    if sample.units == "items":  # Each holds only a part of the effect.
        largest *= np.abs(sample.design.loads).sum()
    if rope > largest > 0:
        raise ValueError(
            f"rope={rope:g} is larger than any effect in the data, which reach "
            f"{largest:.3g}. It is a distance from zero or chance, in the "
            "data's units (volts, not microvolts)."
        )
    return float(rope)


def hidden_by_rope(
    times: Array, baseline: Baseline, width: float, found: Array, without: Array
) -> list[str]:
    """Say so if the default ROPE of scores decided what was found.

    ``found`` and ``without`` mark the effect with that ROPE and with none, as ([n_rows,] n_times).
    A ROPE always trims the flanks. It decided if it hid more than it left, or a long stretch.
    """
    after = ~before_stop(times, baseline)
    found, hidden = found[..., after], (without & ~found)[..., after]
    steps = np.diff(np.atleast_2d(hidden).astype(int), prepend=0, append=0)
    starts, stops = np.nonzero(steps > 0)[1], np.nonzero(steps < 0)[1]
    is_long = (stops - starts >= _LONG * after.sum()).any()
    if hidden.sum() <= found.sum() and not is_long:
        return []
    longest = np.argmax(stops - starts)
    first, last = 1e3 * times[after][[starts[longest], stops[longest] - 1]]
    return [
        f"The default ROPE decided this result: the scores had to pass by {width:.2g}, their SD in "
        f"the baseline, which can hide a weak, long effect. With rope=0, {hidden.sum():,} more "
        f"samples pass, the longest stretch from {first:.0f} to {last:.0f} ms."
    ]


def has_baseline(sample: Sample) -> bool:
    """Whether enough samples of the baseline were observed to give an SD."""
    if sample.baseline is None:
        return False
    seen = ~np.isnan(sample.baseline).reshape(-1, sample.baseline.shape[-1])
    return int(seen.any(axis=0).sum()) >= _LEAST_BASELINE
