"""Fitting the published model and reading posterior odds off it, for curves and maps alike."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...arrays import Array
from ...checks import check_choice, check_level, is_number
from ...data.checks import SAME_TIME
from ...data.sample import Sample
from ...design.fit import Fit
from ...design.terms import has_full_rank
from ...results.about import About
from ...sampling.nuts import SamplerSettings
from ...sampling.threads import one_thread
from ...stats.rope import rope_width
from ..run import Run, about
from .additive import AdditiveModel
from .effect import Effect
from .laplace import OddsPosterior, fit_laplace
from .linear import Moments
from .mcmc import fit_pymc
from .mixture import Mixture
from .model import Structure, build_model
from .series import Series
from .windows import check_threshold, tested_cells, threshold_notes

_CAVEAT = (
    "The odds are pointwise, with no control of false positives over time{}. "
    "Compare with method='bgamm'{}."
)
_MAX_COMPONENTS = 400
_MIXTURE_VALUES = 10_000_000
_BLOCK_CELLS = 4096
_MOST_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class OddsFit:
    """A fitted model, with the posterior of its effect at each of ``n_rows * n_times`` cells."""

    sample: Sample
    series: Series
    model: AdditiveModel
    posterior: OddsPosterior
    effect: Effect
    mixture: Mixture
    moments: Moments | None
    tail: int
    settings: dict[str, Any]
    notes: list[str]
    default_rope: bool = False

    def odds(self, mixture: Mixture, rope: float | None = None) -> tuple[Array, Array]:
        """Return the probability above the ROPE, and odds that are small for a negative effect."""
        null, rope = self.sample.baseline_level, self.settings["rope"] if rope is None else rope
        above, not_above = mixture.sides(self.effect.from_data(null + rope))
        not_below, below = (
            mixture.sides(self.effect.from_data(null - rope)) if rope else (above, not_above)
        )
        rising, falling = above / not_above, not_below / below
        if self.tail:
            return above, rising if self.tail > 0 else falling
        return above, np.where(rising > 1, rising, np.minimum(falling, 1))

    def kept(self) -> dict[str, Array]:
        """Return what the windows are read from, besides the odds."""
        kept = {"tested": tested_cells(self.sample.values)}
        if self.default_rope:
            odds = np.hstack([self.odds(part, 0.0)[1] for part in self._blocks()])
            kept["odds_without_rope"] = odds.reshape(kept["tested"].shape)
        return kept

    def about(self, run: Run, odds: Array, kept: dict[str, Array]) -> About:
        """Label the result, with its caveats."""
        threshold, rope = self.settings["threshold"], self.settings["rope"]
        times, baseline = self.sample.times, self.sample.source.baseline
        notes = threshold_notes(times, baseline, odds, kept, threshold, self.tail, rope)
        return about(self.sample, run, self.settings, notes + self.notes)

    def _blocks(self) -> Iterator[Mixture]:
        whole = self.mixture
        for start in range(0, whole.means.shape[1], _BLOCK_CELLS):
            cells = np.s_[:, start : start + _BLOCK_CELLS]
            yield Mixture(whole.weights, whole.means[cells], whole.sds[cells])

    def curves(self) -> tuple[Array, dict[str, Array]]:
        """Return the effect and its other summaries, shaped as one unit of the sample."""
        tail, blocks = (1 - self.settings["level"]) / 2, []
        for part in self._blocks():
            band = [self.effect.to_data(part.quantile(p)) for p in (tail, 1 - tail)]
            blocks.append([*self.effect.moments(part), *band, *self.odds(part)])
        effect, *rest = np.hstack(blocks).reshape(6, *self.sample.values.shape[1:])
        return effect, dict(
            zip(("sd", "lower", "upper", "prob_positive", "odds"), rest, strict=True)
        )


def _rope_window(sample: Sample, rope: Any) -> Array | None:
    """Mark the times that a ROPE is taken from, if it is given as a window."""
    if not isinstance(rope, tuple | list):
        return None
    times, slack = sample.times, SAME_TIME * (sample.times[1] - sample.times[0])
    valid = len(rope) == 2 and all(map(is_number, rope)) and rope[0] < rope[1]
    inside = (times >= rope[0] - slack) & (times <= rope[1] + slack) if valid else times < -np.inf
    if inside.all() or not inside.any():
        raise ValueError(
            "As a window, rope must be (start, end) in seconds, and hold some but not all of the "
            f"analysed times, {times[0]:.6g} to {times[-1]:.6g} s; got {rope!r}."
        )
    return inside


def _with_residual_variance(model: AdditiveModel) -> tuple[AdditiveModel, float]:
    """Add one variance to the known errors' squares, and return its root in the data's units.

    Thousands of residuals fix it closely, so it is not sampled: it is the variance at which a
    model that is free to rescale the errors leaves them as they are.
    """
    seen = model.weights > 0
    known = 1 / np.where(seen, model.weights, 1)

    def adding(variance: float) -> AdditiveModel:
        return replace(model, weights=seen / (known + variance))

    variance, typical = 0.0, 1 / model.weights[seen].mean()
    for _ in range(_MOST_ROUNDS):
        free = replace(adding(variance), known_sd=False)
        factor = free.noise(fit_laplace(free).mode.x)[0] ** 2
        step = max((factor - 1) / free.weights[seen].mean(), -variance)
        variance += step
        if abs(step) < 0.01 * (typical + variance):
            break
    return adding(variance), float(np.sqrt(variance)) * model.scale


@one_thread()
def fit_odds(
    sample: Sample,
    run: Run,
    *,
    backend: str | None,
    family: str | None,
    basis: str,
    k: int | tuple[int, int] | None,
    varying: str | None,
    ar1: bool,
    n_trials: Any,
    threshold: float,
    rope: float | str | tuple[float, float] | None,
    level: float,
    draws: int,
    tune: int,
    chains: int,
    target_accept: float | None,
    error: str = "sd",
) -> OddsFit:
    """Check the options, which are those of ``bgamm_odds``, and fit the model."""
    check_choice("backend", backend, ["pymc", "laplace", None])
    threshold = check_threshold(threshold)
    check_level(level)
    if target_accept is None:
        target_accept = 0.95 if basis == "gp" else 0.8
    sampler = SamplerSettings(draws, tune, chains, target_accept)
    of_scores = rope is None and sample.source.chance is not None
    window, asked_rope = _rope_window(sample, rope), rope
    rope = rope_width(sample, rope) if window is None else 0.0
    asked = Structure(family=family, basis=basis, k=k, varying=varying, ar1=ar1, n_trials=n_trials)
    model, series, used, notes = build_model(sample, asked, error)
    rows = sample.source.rows
    if backend is None:
        quick = rows is None or (rows.kind == "train_time" and model.family != "gaussian")
        backend = "pymc" if quick else "laplace"

    settings = {"backend": backend, **asdict(used), "known_sd": model.known_sd}
    settings |= {"threshold": threshold, "rope": rope, "level": float(level)}
    settings["n_trials"] = None if used.n_trials is None else np.asarray(used.n_trials).tolist()
    if error == "sem":
        settings["error"] = error
        if model.known_sd:
            model, settings["residual_sd"] = _with_residual_variance(model)
    if backend == "pymc":
        posterior = fit_pymc(model, sampler, run.rng, run.progress)
        settings |= asdict(sampler)
    else:
        posterior = fit_laplace(model)
    mode = posterior.marginal.conditional(posterior.mode.x)
    effect = Effect.of(model, series.points, series.weights, mode.beta)
    mixture, moments = _mix(posterior, effect, _has_own_effects(sample, series, used.varying))
    if window is not None:
        cells = np.broadcast_to(window, sample.values.shape[1:]).ravel()
        inside = Mixture(mixture.weights, mixture.means[:, cells], mixture.sds[:, cells])
        medians = effect.to_data(inside.quantile(0.5)) - sample.baseline_level
        settings |= {"rope": float(np.abs(medians).max()), "rope_window": asked_rope}

    notes += posterior.problems
    unseen = int(np.isnan(sample.values).all(axis=0).sum())
    if unseen:
        notes.append(f"{unseen:,} samples hold no data. They are interpolated, and in no cluster.")
    if _is_too_stiff(sample, model.population.time):
        see = " (see choose_k)" if rows is None else ""
        notes.append(
            f"k={used.k} is too small for the shape of this effect, which spreads its edges. "
            f"Raise k{see}, or shorten the span with tmin and tmax."
        )
    if moments is not None and used.varying == "smooth" and not model.known_sd:
        notes.append(
            "Without the trials' SD, a participant's smooth follows their noise too, so their own "
            "onset tends to be far too early. Pass single trials, or a rope."
        )
    independent = "" if model.ar1 else ", and take residuals as independent"
    notes.append(_CAVEAT.format(independent, ", and see check_model" if rows is None else ""))
    parts = sample, series, model, posterior, effect, mixture, moments
    return OddsFit(*parts, run.tail, settings, notes, default_rope=of_scores and rope > 0)


def _is_too_stiff(sample: Sample, basis: Array) -> bool:
    """Whether the basis significantly misses a fifth of the observed effect's peak somewhere."""
    whole = np.asarray(~np.isnan(sample.values).reshape(len(sample.values), -1).any(axis=1))
    values, design = sample.values[whole], sample.design.take(whole)
    if design.df < 4 or not has_full_rank(design.matrix):
        return False
    span = np.linalg.qr(basis)[0]
    beyond = Fit(design, values - values @ span @ span.T)
    margin = -stdtrit(design.df, 0.005 / values[0].size) * beyond.error
    peak = np.abs(Fit(design, values).effect).max()
    return bool(np.any(np.abs(beyond.effect) > np.maximum(margin, peak / 5)))


def _has_own_effects(sample: Sample, series: Series, varying: str | None) -> bool:
    """Whether the model lets the effect differ between participants."""
    if sample.source.rows is not None or not sample.has_own_effects:
        return False
    if varying == "intercept":  # It cancels in a difference.
        return bool(abs(series.weights.sum()) > 1e-9 * np.abs(series.weights).sum())
    return varying is not None


def _mix(posterior: OddsPosterior, effect: Effect, own: bool) -> tuple[Mixture, Moments | None]:
    """Collect the effect's conditional Gaussians, and the moments for participants' effects."""
    kept = np.arange(len(posterior.thetas))
    if posterior.idata is not None:
        most = int(np.clip(_MIXTURE_VALUES // effect.slopes.size, 64, _MAX_COMPONENTS))
        kept = kept[:: -(-len(kept) // most)]
    weights = posterior.weights[kept] / posterior.weights[kept].sum()
    means, sds = np.empty((2, len(kept), effect.offset.size))
    totals: list[Any] = [0.0, 0.0, 0.0]
    for i, theta in enumerate(posterior.thetas[kept]):
        given = posterior.marginal.conditional(theta)
        means[i], sds[i] = effect.value(given.beta), effect.sd(given.covariance)
        if own:
            totals = [a + weights[i] * b for a, b in zip(totals, given.moments, strict=True)]
    mixture = Mixture(weights, means, sds)
    if posterior.draws is not None:
        # Here the Gaussians are approximate: they shape the tails, and the draws decide the rest.
        beta, u = posterior.draws["beta"], posterior.draws["u"].transpose(1, 2, 0)
        mixture = mixture.with_moments(effect.value(beta.mean(axis=0)), effect.sd(np.cov(beta.T)))
        if own:
            x = np.c_[beta, -np.ones(len(beta))]
            totals = [product / len(x) for product in (x.T @ x, u @ x, u @ u.swapaxes(1, 2))]
    return mixture, Moments(*totals) if own else None
