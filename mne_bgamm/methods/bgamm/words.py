"""What the default method did, in the words of a methods section.

Saved results are described by this too, from nothing but what they recorded.
"""

from ...data.time_courses import Rows
from ...results.about import About
from ...results.wording import percent
from ..phrases import at_alpha, flipped_signs, null_draws, null_region, sampler
from . import constants


def describe(about: About, rows: Rows | None, found: bool) -> str:
    """Describe the test and, where it found something, the model."""
    test = _test(about, rows)
    if not found:
        return test
    if "model" not in about.settings:
        return f"{test} {_first_model(about, rows)} {_first_edges(about, rows)}"
    return f"{test} {_model(about, rows)}"


def priors() -> dict[str, str]:
    """Name the main priors of the model, with their values."""
    forms = "from a brisk start through a half sine and a bell to a cubic start, with weights"
    return {
        "onset, offset": "uniform over the samples around a window; an onset in the baseline has "
        f"{constants.IN_BASELINE:g} times the weight",
        "form of the rise": f"{forms} {constants.FLANK_FORMS[0]}",
        "form of the fall": f"{forms} {constants.FLANK_FORMS[1]}",
        "height": f"Maxwell(scale={constants.HEIGHT_SCALE:g} × the window's smoothed peak)",
        "latency_sd": f"LogLogistic(median={constants.LATENCY_SD:g} × the rise time, shape=2)",
        "missed_noise": f"LogNormal(median={constants.MISSED_NOISE:g}, sigma=1), as a share",
        "further windows": "odds of {:g} before the strongest and {:g} after it if significant, "
        "and {:g} to {:g} if not".format(*constants.SECOND_WINDOW_ODDS, *constants.FURTHER_ODDS),
    }


def _test(about: About, rows: Rows | None) -> str:
    second = "model" in about.settings
    if "n_controls" in about.settings:
        null = (
            f"the {about.settings['n_controls']} controls, each tested against the other controls, "
            "by a t-test for a single case (Crawford & Howell, 1998)"
        )
    elif about.units == "average":
        null = f"{about.settings['n_permutations'] - 1:,} simulated curves of noise"
    elif about.design == "slope" or (second and about.design == "groups" and flipped_signs(about)):
        null = f"{null_draws(about, flips=True)}' centred curves (a wild bootstrap)"
    else:
        null = null_draws(about, flips=flipped_signs(about))
    largest = "the largest" if rows is None else "the largest over the whole map"
    if about.unsigned:
        stepping = ", stepping down," if rows is None else ""
        parts = ["the levels' contrasts"] * bool(about.levels)
        parts += ["the channels"] * (about.combine == "pattern")
        return (
            f"We whitened {' and '.join(parts)} by their shrunk covariance (Ledoit & Wolf, 2004), "
            "projected the data on half sines of many lengths and latencies, and compared the "
            f"standardised lengths of the effect's vectors{stepping}"
            f" with {largest} in each of {null}{at_alpha(about)}."
        )
    return (
        f"To test whether the effect departed from {null_region(about)}, we projected the data on "
        "half sines of many lengths and latencies, and compared their standardised sizes"
        f"{'' if second else ', stepping down,'} with {largest} in each of {null}{at_alpha(about)}."
    )


def _model(about: About, rows: Rows | None) -> str:
    single, settings = about.units == "average", about.settings
    effect = "the effect" if rows is None else "the effect in each row"
    if about.unsigned:
        effect += (
            f", along its own direction and without the {about.units}' products with themselves,"
        )
    varying = "" if single else f", and with heights and latencies that vary between {about.units}"
    if not single and settings["model"] > 2:
        varying += " (a shape-invariant model), and less weight on any that lay far from the rest"
    sampled = "The noise along the effect's slope"
    sampled += " was" if single else " and the spread of latencies were"
    how = "estimated without MCMC (Laplace backend)"
    if settings["backend"] == "pymc":
        how = f"sampled with {sampler(about)}, and the edges averaged over the draws"
    return (
        f"We then modelled {effect} as zero outside a few windows, each with a flank of unknown "
        "latency, duration and form at either edge, with noise that is correlated in time"
        f"{varying}. This model is mne-bgamm's own, and differs from the published one that it "
        f"builds on (Nalborczyk & Bürkner, 2025). It is an empirical Bayes model: the noise's "
        "covariance and the priors' scales were estimated from these data. The priors' forms and "
        "weights were the package's defaults, which were set on other, public recordings. "
        f"{sampled} {how}. Edges are posterior medians "
        f"with equal-tailed {percent(settings['level'])} credible intervals. Those of the whole "
        "effect allow for windows that may be false or may have been missed."
    ) + " The flanks were passed through the data's filter." * ("filtered" in settings)


def _first_model(about: About, rows: Rows | None) -> str:
    """Describe the model of results that record none, which version 0.1 saved."""
    settings, single = about.settings, about.units == "average"
    weights = "" if single else f" and less weight on noisier {about.units}"
    if settings.get("aligned"):
        weights += ", whose curves we first aligned in latency"
    elif rows is not None and about.design == "one_sample" and not single:
        weights += ", whose curves we first aligned in any row where their latencies were clear"
    if settings["backend"] != "pymc":
        noise = "estimated without MCMC (Laplace backend)"
    elif single:
        noise = f"sampled with {sampler(about)}"
    else:
        noise = f"sampled with {sampler(about)}, and the edges averaged over it"
    effect = "the effect" if rows is None else "the effect in each row"
    return (
        f"We then modelled {effect} as absent outside a few windows and smooth inside them, with "
        f"noise that is correlated in time{weights}, and computed the posterior of each window's "
        "edges. This model is mne-bgamm's own, and differs from the published one that it builds "
        f"on (Nalborczyk & Bürkner, 2025). The noise's covariance was {noise}."
    )


def _first_edges(about: About, rows: Rows | None) -> str:
    intervals = f"equal-tailed {percent(about.settings['level'])} credible intervals"
    if rows is not None and len(rows.edges):
        return (
            "Edges are the medians of their posteriors after tilting those toward the edges of "
            f"neighbouring rows. Their {intervals} are each row's own, given that the window "
            "exists."
        )
    return f"Edges are posterior medians with {intervals}, given that the window exists."
