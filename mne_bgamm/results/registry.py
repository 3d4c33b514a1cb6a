"""The classes that a saved file may hold, by the name under which it holds them.

Files know only the name, so a class can move to any module. A name is never removed.
"""

from importlib import import_module
from typing import Any

MODULES = {
    "About": "results.about",
    "AccuracyStudy": "studies.results",
    "BMSResult": "bms.result",
    "Comparison": "results.comparison",
    "Effects": "effects.result",
    "FirstLevel": "data.first_level",
    "FormulaModel": "design.model",
    "GLMResult": "glm.result",
    "GLMTest": "glm.result",
    "ItemTrials": "design.items",
    "LatencyContrast": "latency.multilevel.contrast",
    "LatencyDifference": "latency.difference_result",
    "LatencyModel": "latency.multilevel.result",
    "LatencyResult": "latency.result",
    "LogEvidence": "bms.evidence_result",
    "MapResult": "results.map",
    "MeanEffect": "results.mean_effect",
    "ModelCheck": "studies.predictive_result",
    "OnsetDifference": "results.difference",
    "OnsetResult": "results.onset",
    "ProbabilityMaps": "bms.probability_maps",
    "ROIResult": "roi.result",
    "ReliabilityStudy": "studies.results",
    "RobustnessCheck": "robustness.result",
    "Rows": "data.time_courses",
    "SmoothnessChoice": "studies.smoothness_result",
    "StudyPlan": "studies.results",
    "TimeCourses": "data.time_courses",
    "TrialWeights": "glm.weights_result",
    "UnitCurves": "stats.unit_curves",
}


def known_class(name: str) -> Any:
    """Return the class of that name, or None: no other is ever written or rebuilt."""
    if name not in MODULES:
        return None
    return getattr(import_module(f"mne_bgamm.{MODULES[name]}"), name)
