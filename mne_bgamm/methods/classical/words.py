"""What the classical methods did, in the words of a methods section."""

from ...data.time_courses import Rows
from ...results.about import About
from ...results.evidence import cauchy_prior
from ..phrases import at_alpha, flipped_signs, null_draws

_CORRECTIONS = {
    "uncorrected": "with no correction for multiple tests",
    "bonferroni": "holding the family-wise error rate with Bonferroni's correction",
    "holm": "holding the family-wise error rate with Holm's step-down correction (Holm, 1979)",
    "fdr_bh": "holding the false discovery rate (Benjamini & Hochberg, 1995)",
    "fdr_by": "holding the false discovery rate under any dependence (Benjamini & Yekutieli, 2001)",
}
_T_TESTS = {
    "one_sample": "a one-sample t statistic",
    "groups": "a t statistic with the groups' pooled variance",
    "slope": "the t statistic of the regression slope",
}
_F_TESTS = {
    "one_sample": "the F statistic of a repeated-measures analysis of variance",
    "groups": "the F statistic of a one-way analysis of variance",
}


def describe(about: About, rows: Rows | None, found: bool) -> str:
    """Describe the statistic, and how it was tested."""
    where = "sample" if rows is None else "cell of the map"
    if about.items:
        statistic = "a quasi-F, or its root, over participants and items (Clark, 1973)"
    elif about.formula:
        statistic = "t, or F for several degrees of freedom, with a pooled variance"
    else:
        statistic = (_F_TESTS if about.levels else _T_TESTS)[about.design]
    if about.combine == "pattern":
        statistic = (
            "an F statistic whose sums of squares were pooled over the channels, after whitening "
            "them by their covariance, shrunk halfway toward the identity"
        )
    return f"At each {where} we computed {statistic}. {_TESTS[about.method](about)}"


def _null(about: About) -> str:
    draws = null_draws(about, flips=flipped_signs(about))
    if about.formula:
        draws += ", with the other terms' part taken out (Freedman & Lane, 1983)"
    elif about.covariates:
        draws += ", with the covariates' part taken out (Freedman & Lane, 1983)"
    return draws + at_alpha(about)


def _forming(about: About) -> str:
    size = about.settings["threshold"]
    if about.unsigned:
        return f"Neighbours with F > {size:.3g} formed clusters."
    rule = {0: f"|t| > {size:.3g}", 1: f"t > {size:.3g}", -1: f"t < {-size:.3g}"}[about.tail]
    return f"Neighbours of one sign with {rule} formed clusters."


def _pointwise(about: About) -> str:
    correction = _CORRECTIONS[about.method]
    return f"We tested each{at_alpha(about)}, {correction}."


def _max_t(about: About) -> str:
    return (
        "To hold the family-wise error rate, we compared each with the most "
        f"extreme {'F' if about.unsigned else 't'} in each of {_null(about)}."
    )


def _cluster_mass(about: About) -> str:
    power = about.settings["t_power"]
    total = "sum of F" if about.unsigned else "sum of |t|"
    mass = {0: "size", 1: total}.get(power, f"{total} to the power {power:g}")
    return (
        f"{_forming(about)} We compared each cluster's {mass} with the largest "
        f"in each of {_null(about)} (Maris & Oostenveld, 2007; on what this allows one to claim, "
        "see Sassenhagen & Draschkow, 2019)."
    )


def _cluster_depth(about: About) -> str:
    return (
        f"{_forming(about)} We tested their samples with the cluster depth "
        f"test (Frossard & Renaud, 2022) and {_null(about)}."
    )


def _tfce(about: About) -> str:
    return (
        "After threshold-free cluster enhancement (Smith & Nichols, 2009), we "
        f"compared each score with the largest in each of {_null(about)}."
    )


def _change_point(about: About) -> str:
    statistic = "F" if about.levels else "t squared"
    return (
        f"We took as edges at most two changes in the mean and variance of {statistic}, "
        "found by binary segmentation (Killick & Eckley, 2014; Rousselet, 2025)."
    )


def _bayes_factor(about: About) -> str:
    settings = about.settings
    prior = cauchy_prior(settings["scale"], settings["null_interval"], about.tail)
    return (
        "From it we computed the Bayes factor for an effect against a point null (Rouder et al., "
        f"2009; Teichmann et al., 2022), with {prior}. Windows are the runs of samples with a "
        f"Bayes factor above {settings['threshold']:g}."
    )


_TESTS = {
    "bayes_factor": _bayes_factor,
    **dict.fromkeys(_CORRECTIONS, _pointwise),
    "max_t": _max_t,
    "cluster_mass": _cluster_mass,
    "cluster_depth": _cluster_depth,
    "tfce": _tfce,
    "change_point": _change_point,
}
