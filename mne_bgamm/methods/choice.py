"""Several methods at once: which to run, and with which options."""

from collections.abc import Mapping
from typing import Any

from .table import check_options, find_method, option_names

# What ``threshold`` is a threshold of, so that one value is never given two meanings.
_THRESHOLD_KINDS = {"cluster_mass": "t", "cluster_depth": "t", "tfce": "steps"}


def choose_methods(
    methods: Any, table: dict[str, str], shared: dict[str, Any], defaults: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Return by label the ``method`` and options of each run, having checked their names.

    ``shared`` and ``defaults`` go to each method that takes them. A method's own options come
    before the first, and those before the second.
    """
    if methods is None:
        methods = list(table)
    if not isinstance(methods, Mapping):
        methods = dict.fromkeys([methods] if isinstance(methods, str) else methods)
    if not methods:
        raise ValueError(f"methods is empty. Choose among: {', '.join(table)}.")
    chosen, thresholds = {}, set()
    offered: dict[str, None] = {}
    for label, own in methods.items():
        if not isinstance(own, Mapping | None):
            raise TypeError(f"methods[{label!r}] must be a dict of options; got {own!r}.")
        own = dict(own or {})
        name = own.pop("method", label)
        function = find_method(name, table)
        check_options(name, function, own)
        valid = option_names(function)
        offered |= dict.fromkeys(valid)
        common = {key: value for key, value in (defaults | shared).items() if key in valid}
        if "threshold" in common.keys() - own.keys():
            thresholds.add(_THRESHOLD_KINDS.get(name, name))
        chosen[str(label)] = {"method": name, **common, **own}
    if unknown := [key for key in shared if key not in offered]:
        raise TypeError(
            f"None of these methods has the option {', '.join(map(repr, unknown))}. Their options "
            f"are: {', '.join(offered) or 'none'}."
        )
    if len(thresholds) > 1:
        raise ValueError(
            "threshold means different things to these methods. Give each its own, as in "
            "methods={'bgamm_odds': {'threshold': 20}, 'cluster_mass': {'threshold': 2.5}}."
        )
    return chosen


def failure_text(error: Exception) -> str:
    """Describe why a method failed."""
    return f"{type(error).__name__}: {error}"
