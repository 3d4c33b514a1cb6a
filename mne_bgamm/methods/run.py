"""What every method is given besides its sample, and how it labels its result.

A method is ``method(sample, run, *, option=default, ...)`` and returns a result.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ..data.sample import Sample
from ..design.null import Permutations
from ..results.about import About


@dataclass(frozen=True)
class Run:
    """The arguments that all methods share. ``prior`` names other priors for the default one."""

    method: str
    tail: int
    rng: np.random.Generator
    n_jobs: int = 1
    progress: bool = False
    prior: str = ""


_installed = cache(version)


def about(
    sample: Sample,
    run: Run,
    settings: dict[str, Any],
    notes: Iterable[str] = (),
    fitted: bool = True,
) -> About:
    """Record what was run on what. PyMC counts only if a model was ``fitted``."""
    packages = ["mne-bgamm", "mne", "numpy", "scipy"]
    if fitted and settings.get("backend") == "pymc":
        packages.append("pymc")
    info = sample.source.info
    if sample.pattern and info is not None and len(info.get_channel_types(unique=True)) > 1:
        settings = {**settings, "mixed_types": True}
    return About(
        method=run.method,
        contrast=sample.contrast,
        design=sample.kind,
        predictor=sample.is_slope,
        units=sample.units,
        n_units=len(sample.labels),
        unit=sample.source.unit,
        null_level=sample.baseline_level,
        channels=sample.source.channels,
        tail=run.tail,
        settings=settings,
        versions={name: _installed(name) for name in packages},
        notes=tuple(notes),
        against_chance=sample.against_chance,
        levels=tuple(sample.terms) if sample.omnibus else (),
        covariates=sample.covariates,
        combine=sample.source.combine,
        band=sample.source.band,
        formula=sample.formula,
        baseline=sample.source.baseline,
        against_baseline=sample.source.against_baseline,
    )


def permutation_settings(sample: Sample, plan: Permutations) -> dict[str, Any]:
    """Record how the null distribution was drawn."""
    settings = {"n_permutations": plan.count, "exact": plan.exact}
    # Groups are usually permuted, so a description must be told if they were not.
    if sample.kind == "groups" and plan.flips:
        settings["sign_flips"] = True
    return settings
