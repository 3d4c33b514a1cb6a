"""How times and amplitudes are shown: results hold SI units, people read ms, µV and fT."""

import math

_DISPLAY = {
    "V": (1e6, "µV"),
    "T": (1e15, "fT"),
    "T/m": (1e13, "fT/cm"),
    "V/m²": (1e3, "mV/m²"),
    "Am": (1e9, "nAm"),
    "M": (1e6, "µM"),
    "m": (1e3, "mm"),
    "S": (1e6, "µS"),
    "C": (1.0, "°C"),
    "V²": (1e12, "µV²"),
    "T²": (1e30, "fT²"),
    "(T/m)²": (1e26, "(fT/cm)²"),
    "score": (1.0, ""),
}


def display_unit(unit: str) -> tuple[float, str]:
    """Return the factor from an SI unit to the one that MNE shows, and that one's name."""
    return _DISPLAY.get(unit, (1.0, unit))


def in_ms(seconds: float) -> str:
    """Write a time as a number of milliseconds, without the unit."""
    ms = seconds * 1e3
    # Brainstem responses are over within 10 ms. Adding zero turns -0 into 0.
    return f"{round(ms, 2) + 0.0:g}" if abs(ms) < 10 else str(round(ms))


def milliseconds(seconds: float) -> str:
    """Write a time, such as ``133 ms``; ``none`` for NaN."""
    return f"{in_ms(seconds)} ms" if math.isfinite(seconds) else "none"


def span(lower: float, upper: float) -> str:
    """Write a range of times, such as ``125 to 141 ms``; ``none`` for NaN."""
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return "none"
    if in_ms(lower) != in_ms(upper):
        return f"{in_ms(lower)} to {milliseconds(upper)}"
    ends = [f"{round(1e3 * end, 3) + 0.0:g}" for end in (lower, upper)]
    return milliseconds(lower) if ends[0] == ends[1] else f"{ends[0]} to {ends[1]} ms"
