"""The checked options of one call of the default method."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...checks import argument, check_choice, check_level, check_probability, is_number, warn
from ...data.baseline import baseline_phrase, in_baseline
from ...data.sample import Sample
from ...design.null import data_ranks, plan_permutations
from ...design.single_case import LEAST_DF, is_single_case
from ...sampling.nuts import SamplerSettings
from ...stats.rope import rope_width
from ..run import Run, permutation_settings
from .priors import OTHER_PRIORS, Priors
from .scan import make_scan
from .single_average import MIN_BASELINE

MIN_SAMPLES = 8
MAX_PERMUTATIONS = 100_000
MODEL = 3  # Recorded with each result, so that one saved by an earlier model is described as that.


class Options:
    """What every row is analysed with, and the settings and caveats to record. It holds no data."""

    def __init__(
        self, sample: Sample, run: Run, backend: str, alpha: float, level: float, rope: Any,
        n_permutations: int | str, sampler: SamplerSettings,
    ) -> None:  # fmt: skip
        check_choice("backend", backend, ("pymc", "laplace"))
        check_probability("alpha", alpha, 0.05)
        check_level(level)
        _check_sample(sample, rope)
        self.tail, self.alpha = run.tail, alpha
        self.progress = run.progress and not sample.is_map
        self.sampler = sampler if backend == "pymc" else None
        self.step = float(np.diff(sample.times).mean())
        self.baseline = sample.source.baseline
        self.priors = OTHER_PRIORS[run.prior] if run.prior else Priors()
        # The last units may be items, which add noise but have no component of their own.
        self.n_items = len(sample.labels) - len((sample.crossed or sample).labels)
        self.scan = make_scan(len(sample.times), self.step)
        # A causal filter is its delay, which is taken off the edges, and a response around that.
        self.delay, self.response = 0, sample.lowpass
        if sample.lowpass is not None:
            self.delay = max(int(sample.lowpass.argmax()) - len(sample.lowpass) // 2, 0)
            self.response = np.pad(sample.lowpass, (0, 2 * self.delay))
        self.notes: list[str] = []
        self.settings: dict[str, Any] = {
            "model": MODEL,
            "backend": backend,
            "alpha": alpha,
            "level": level,
        }
        unasked = sample.unsigned or (rope is None and sample.source.chance is None)
        self.default_rope = rope is None and not unasked
        self.rope = 0.0 if unasked else rope_width(sample, rope)
        self.settings["rope"] = self.rope
        if self.sampler is not None:
            self.settings |= vars(sampler)
        self.single_case = is_single_case(sample.design)
        if self.single_case:
            self._plan_single_case(sample)
        elif sample.units == "average":
            self._plan_simulations(sample, n_permutations)
        else:
            self._plan_flips(sample, n_permutations, run.rng)
            if reason := self.plan.too_few(alpha):
                self.caution(reason)
        self.n_permutations: int = self.settings[
            "n_controls" if self.single_case else "n_permutations"
        ]
        if self.n_permutations > MAX_PERMUTATIONS:
            raise ValueError(f"method='bgamm' takes n_permutations up to {MAX_PERMUTATIONS:,}.")
        self.seed = int(run.rng.integers(2**63))

    def _plan_flips(self, sample: Sample, count: int | str, rng: np.random.Generator) -> None:
        plan = plan_permutations(sample.design, count, self.tail, rng, flips=True)
        self.plan = replace(plan, ranks=data_ranks(sample.values))
        self.settings |= permutation_settings(sample, self.plan)

    def draw_more(self, sample: Sample) -> None:
        """Plan ten times the draws of the null, as far as that is allowed."""
        count = self.settings["n_permutations"] = min(10 * self.n_permutations, MAX_PERMUTATIONS)
        if sample.units != "average":
            self._plan_flips(sample, count, np.random.default_rng(self.seed))
        self.n_permutations = self.settings["n_permutations"]

    def _plan_single_case(self, sample: Sample) -> None:
        if sample.unsigned:
            raise ValueError(
                "One participant makes a whole group, and method='bgamm' can compare only one "
                "curve of theirs with the others'. Use two levels at a time and the mean or GFP of "
                "the channels, or method='max_t'."
            )
        if sample.design.df < LEAST_DF:
            raise ValueError(
                f"One participant makes a whole group, which needs {LEAST_DF - sample.design.df} "
                "more controls to compare them with."
            )
        self.settings["n_controls"] = int(np.sum(~np.isclose(sample.design.leverages, 1)))

    def _plan_simulations(self, sample: Sample, count: Any) -> None:
        least = round(1 / self.alpha)
        if not (is_number(count) and count == int(count) >= least):
            raise ValueError(
                "For one average, n_permutations counts simulated curves of noise, and must be a "
                f"whole number of at least {least}; got {count!r}."
            )
        source = "baseline" if sample.noise_sd is None else "noise_cov"
        self.settings |= {"n_permutations": int(count), "noise_from": source}
        if sample.baseline is not None and in_baseline(sample.times, self.baseline)[:-1].all():
            self.caution(
                "All the analysed times lie in the baseline, where one average learns its noise, "
                f"so an effect there passes for noise. Pass the Epochs, or {argument('baseline')}."
            )
        self.notes.append(
            f"One average has no replicates, so its noise was taken from its {source} and assumed "
            "steady, with a spectrum that continues where it is too slow to measure. The "
            "mean of a baseline counts as no effect. The false-positive rate and the intervals are "
            "approximate: pass the Epochs where you can."
        )

    def caution(self, text: str) -> None:
        """Warn now, and keep the caveat with the result."""
        warn(text)
        self.notes.append(text)


def _check_sample(sample: Sample, rope: Any) -> None:
    if sample.unsigned and rope:
        raise ValueError(
            "A ROPE needs an effect with a sign, which a pattern or a difference among three or "
            "more levels lacks. Omit rope; effect_bounds says how large the effect can be."
        )
    if len(sample.times) < MIN_SAMPLES:
        raise ValueError(
            f"method='bgamm' needs at least {MIN_SAMPLES} samples; got {len(sample.times)}. "
            "Widen tmin and tmax."
        )
    n_units, n_columns = sample.design.matrix.shape
    if sample.units != "average":
        if n_units <= n_columns:
            raise ValueError(
                f"Too few {sample.units}: this contrast needs at least {n_columns + 1} to measure "
                f"the noise; got {n_units}."
            )
    elif sample.noise_sd is None:
        baseline = sample.baseline
        if (
            baseline is None
            or np.isfinite(baseline).sum(-1).max() < MIN_BASELINE
            or not np.nanstd(baseline) > 0
        ):
            raise ValueError(
                f"One average takes its noise from its baseline, which needs at least "
                f"{MIN_BASELINE} samples that vary {baseline_phrase(sample.source.baseline)}. Pass "
                f"{argument('baseline')}, noise_cov, or the Epochs."
            )
