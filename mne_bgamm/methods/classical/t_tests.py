"""What the classical methods share: checks, the null distribution, and the form of the result."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from scipy import special
from tqdm import tqdm

from ...arrays import Array
from ...checks import check_probability, is_number, warn
from ...data.sample import Sample
from ...design.null import Permutations, plan_permutations
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ...results.windows import cluster_table
from ...stats.channels import pattern_effect, pooled_f, type_scales
from ...stats.item_statistic import QuasiT, statistic_of
from ...stats.t_statistic import TStatistic
from ..run import Run, about, permutation_settings

N_PERMUTATIONS = 4096
_VALUES_IN_FLIGHT = 2**26  # Caps the threads, so that their batches together stay near 0.5 GB.
_BATCH_VALUES = 2**23  # A batch may be this large, or a quarter of the data.


class TTests:
    """A t-test at every sample, and the settings and caveats of the method that corrects them.

    For three or more levels, or a pattern, they are F-tests, and ``t`` is the root of F.
    """

    def __init__(self, sample: Sample, run: Run, alpha: float = 0.05) -> None:
        check_probability("alpha", alpha, 0.05)
        _check_replicates(sample, run.method)
        self.sample, self.run, self.alpha = sample, run, alpha
        self.t: TStatistic
        self._epsilon: float
        self.t, self._epsilon = pooled_f(sample) if sample.pattern else (statistic_of(sample), 1)
        self.n_contrasts = self.t.n_contrasts
        self.power = 2 if sample.unsigned else 1  # Turns ``t`` into the statistic that is reported.
        self.settings: dict[str, Any] = {"alpha": float(alpha)}
        self.notes: list[str] = []
        self._note_untested()
        if sample.design.groups is not None and sample.items is None:
            self._note_unequal_variances()

    def caution(self, text: str) -> None:
        """Warn now, and keep the caveat with the result."""
        warn(text)
        self.notes.append(text)

    def _note_untested(self) -> None:
        untested = ~self.t.testable
        if not untested.any():
            return
        text = (
            f"{untested.sum()} of {untested.size} samples were not tested, because the "
            f"{self.sample.units} do not vary there or too few have data. No window includes them."
        )
        # A sample of zeros is routine: it is what a baseline of one sample leaves.
        effects = np.abs(np.nan_to_num(self.t.effect))
        hides_effect = effects[untested].max() > 1e-6 * effects.max()
        (self.caution if hides_effect or untested.all() else self.notes.append)(text)

    def _note_unequal_variances(self) -> None:
        """Compare the pooled standard error with Welch's, on a few thousand complete samples."""
        values = self.sample.values / (type_scales(self.sample) if self.sample.pattern else 1)
        values = values.reshape(len(values), -1)
        values = values[:, :: -(-values.shape[1] // 4000)]
        values = values[:, ~np.isnan(values).any(axis=0)]
        design = self.sample.design
        groups = design.strata()
        sizes = np.array([len(group) for group in groups])
        if not values.size or sizes.min() < 2:
            return
        variances = np.array([values[group].var(axis=0, ddof=1).mean() for group in groups])
        loads = np.array([np.sum(design.loads[:, group] ** 2) for group in groups])
        pooled = loads.sum() * np.average(variances, weights=sizes - 1)
        # An F that is pooled over channels varies little by chance, so less excess passes for one.
        if loads @ variances > (1.05 if self.sample.pattern else 1.2) ** 2 * pooled:
            self.caution(
                "The smaller group varies more than the larger. These tests pool the variances, "
                "so they overstate the evidence here: equalise the group sizes."
            )

    def permute(self, n_permutations: int | str) -> Permutations:
        """Plan the permutations, and record them among the settings."""
        design, run = self.sample.design, self.run
        design = self.t.flipped if isinstance(self.t, QuasiT) else design
        plan = plan_permutations(design, n_permutations, run.tail, run.rng, flips=design.tests_mean)
        self.settings |= permutation_settings(self.sample, plan)
        if reason := plan.too_few(self.alpha):
            self.caution(reason)
        return plan

    def under_null(self, plan: Permutations, reduce: Callable[[Array], Any]) -> list[Any]:
        """Return ``reduce(batch)`` for each batch of permutations, in order.

        Workers are threads: they share the data, and BLAS and the kernels release the GIL.
        """
        n_features = len(self.t.observed)
        most = max(_BATCH_VALUES // n_features, len(plan.levels) // 4, 1)
        spans = [
            (first, min(first + most, stop))
            for start, stop in plan.spans(n_features)
            for first in range(start, stop, most)
        ]
        room = max(2, _VALUES_IN_FLIGHT // (spans[0][1] * n_features))
        n_jobs = min(effective_n_jobs(self.run.n_jobs), room, len(spans))

        def work(span: tuple[int, int]) -> Any:
            return reduce(plan.take(*span))

        batches: Iterable[Any] = map(work, spans)
        if n_jobs > 1:
            threads = Parallel(n_jobs, backend="threading", return_as="generator")
            batches = threads(delayed(work)(span) for span in spans)
        if self.run.progress:
            batches = tqdm(batches, "Permuting", len(spans), unit="batch", delay=1)
        return list(batches)

    def forming_threshold(self, threshold: float | None) -> Array:
        """Return the size of t above which each sample joins a cluster."""
        if threshold is None:
            df, which = np.unique(np.maximum(self.t.df, 1), return_inverse=True)
            sizes = -special.stdtrit(df, 0.05 / (1 + (self.run.tail == 0)))
            if self.sample.unsigned:
                dfs = self._epsilon * self.n_contrasts, self._epsilon * df
                sizes = np.sqrt(special.fdtri(*dfs, 0.95))
            self.settings["threshold"] = float(sizes[-1] ** self.power)
            return sizes[which]
        self.settings["threshold"] = size = check_magnitude("threshold", threshold, self.run.tail)
        return np.full(len(self.t.observed), size ** (1 / self.power))

    def signs(self, p_values: Array) -> Array:
        """Return the sign of t where it is significant in the direction of the tail, else 0."""
        signs = np.sign(self.t.observed).astype(int)
        return signs * ((p_values <= self.alpha) & (signs * self.run.tail >= 0))

    def result(
        self, signs: Array, curves: dict[str, Array], columns: dict[str, Array] | None = None
    ) -> OnsetResult | MapResult:
        """Build the result from flat arrays; ``columns`` are read at each window's onset."""
        sample, source = self.sample, self.sample.source
        shape = source.data.shape[1:] if sample.is_map else sample.times.shape
        curves = {"statistic": self.t.observed**self.power, **curves}
        common: dict[str, Any] = {
            "about": about(sample, self.run, self.settings, self.notes),
            "times": sample.times,
            "effect": self.t.effect.reshape(shape) + sample.baseline_level,
            "mask": signs.reshape(shape) != 0,
            "curves": {name: curve.reshape(shape) for name, curve in curves.items()},
        }
        windows = _windows(sample.times, signs, columns or {})
        if sample.pattern:
            common["effect"], common["channel_effects"] = pattern_effect(sample)
            common["info"] = source.info
        if source.rows is None or sample.pattern:
            common["p_value"] = float(curves["p_value"].min()) if "p_value" in curves else None
            return OnsetResult(clusters=windows.drop(columns="row"), **common)
        return MapResult(rows=source.rows, clusters=windows, info=source.info, **common)


def check_magnitude(name: str, value: Any, tail: int = 0) -> float:
    """Return a value that must not be negative, except with ``tail=-1`` as MNE has it."""
    if not is_number(value) or (value < 0 and tail >= 0):
        raise ValueError(f"{name} must be a finite number, zero or more; got {value!r}.")
    return abs(float(value))


def _check_replicates(sample: Sample, method: str) -> None:
    if sample.units == "average":
        raise ValueError(
            f"method={method!r} compares the effect with its spread across participants or "
            "trials, and a single average has none. Pass the Epochs or one Evoked per "
            "participant, or use method='bgamm', which takes the noise from the baseline."
        )
    n_units, n_columns = sample.design.matrix.shape
    if n_units <= n_columns:
        raise ValueError(
            f"method={method!r} needs at least {n_columns + 1} {sample.units} for this contrast; "
            f"got {n_units}."
        )


def _windows(times: Array, signs: Array, columns: dict[str, Array]) -> pd.DataFrame:
    """Tabulate the windows of all rows at once, as those of one long row with gaps between."""
    n_times = len(times)
    spaced = np.pad(signs.reshape(-1, n_times), [(0, 0), (0, 1)]).ravel()
    runs = cluster_table(np.arange(spaced.size), spaced)
    row, first = np.divmod(runs["onset"].to_numpy(), n_times + 1)
    last = runs["offset"].to_numpy() % (n_times + 1)
    table = {"row": row, "onset": times[first], "offset": times[last], "sign": runs["sign"]}
    table |= {"onset_censored": first == 0, "offset_censored": last == n_times - 1}
    table |= {name: values[row * n_times + first] for name, values in columns.items()}
    return pd.DataFrame(table)
