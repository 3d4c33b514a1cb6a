"""The phrases that the methods' descriptions share."""

from ..results.about import About
from ..results.units import display_unit
from ..results.wording import count


def at_alpha(about: About) -> str:
    """Name the level of the test, as a clause."""
    return f", at alpha = {about.settings['alpha']:g}" if "alpha" in about.settings else ""


def flipped_signs(about: About) -> bool:
    """Say whether the null was drawn by flipping signs."""
    if about.items or about.units == "items":
        return True
    if about.design != "groups":
        return about.design == "one_sample"
    # Results of version 0.1.0 don't record it, but weights with no minus can't sum to zero.
    summed = "-" not in about.contrast and not (about.levels or about.formula)
    return about.settings.get("sign_flips", summed)


def null_draws(about: About, *, flips: bool) -> str:
    """Name the sign flips or permutations, such as ``all 512 sign flips of the participants``."""
    settings = about.settings
    number = f"{settings['n_permutations']:,} " if "n_permutations" in settings else ""
    drawn = f"all {number}" if settings.get("exact") else f"{number}random "
    units = f"{about.units} and items" if about.items else about.units
    return f"{drawn}{'sign flips' if flips else 'permutations'} of the {units}"


def sampler(about: About) -> str:
    """Name PyMC with its chains and draws."""
    settings = about.settings
    chains = count(settings["chains"], "chain")
    return f"PyMC ({chains} of {settings['draws']:,} draws after {settings['tune']:,} of tuning)"


def null_region(about: About) -> str:
    """Name the null level, and the region of practical equivalence around it."""
    null, rope = "chance" if about.null_level else "zero", about.settings.get("rope")
    scale, unit = display_unit(about.unit)
    return f"{null} by more than {rope * scale:.3g} {unit}".rstrip() if rope else null
