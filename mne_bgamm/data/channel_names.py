"""What a channel's name says of its type, since many programs and all tables record none."""

import re
from collections.abc import Iterable

from .checks import listing

_NUMBERED = r"[\W_]*\d*"
_TYPES = {
    "eog": r".*eog.*|[hv]eo[lrud]?|(lo|io|so)[12]?|[lr]oc|[lr]?[\W_]?(eye|blink)s?[\W_]?[lr]?",
    "ecg": rf".*(ecg|ekg).*|(heart|pulse){_NUMBERED}",
    "emg": r".*emg.*",
    "stim": rf"(trig(gers?)?|status|stim?|markers?|events?|ttl|upp?t){_NUMBERED}",
    "misc": rf"(exg|erg|aux|gsr|eda|plet|photo(diode)?){_NUMBERED}|(resp|temp)|acc[\W_]?[xyz]",
}
_PATTERNS = {kind: re.compile(pattern, re.I) for kind, pattern in _TYPES.items()}
_ALSO_REGIONS = re.compile(r"(lo|io|so)[12]?|[lr]oc|temp|acc.*", re.I)


def may_be_region(name: str) -> bool:
    """Tell names such as ``LOC`` and ``LO1``, of an eye's electrode or of a region of cortex."""
    return bool(_ALSO_REGIONS.fullmatch(name))


def type_by_name(name: str) -> str:
    """Return MNE's type for a name such as ``VEOG`` or ``Status``; ``"eeg"`` for any other."""
    fits = (kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(name.strip()))
    return next(fits, "eeg")


def not_of_the_brain(names: Iterable[str]) -> list[str]:
    """Write the note on channels that were left out for their names, if there are any."""
    if not (names := list(names)):
        return []
    return [
        f"Channel {listing(names, 20)} was left out: by its name it records the eyes, the heart, "
        "muscles, triggers or another auxiliary signal. To analyse it, pick it by name."
    ]
