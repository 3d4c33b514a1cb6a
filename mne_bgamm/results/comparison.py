"""The results of several methods on the same data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..docs import fill_doc
from .base import Result
from .description import describe_comparison
from .map import MapResult
from .onset import OnsetResult
from .storage import FileName, read
from .summary import Summary
from .windows import outer_table
from .wording import ROW_NAMES, edge_phrase, headline, units_phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EDGE_COLUMNS = ["onset", "offset", "onset_lower", "onset_upper", "offset_lower", "offset_upper"]


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """What several methods find in the same data; ``comparison[method]`` gives one result.

    Attributes
    ----------
    results : dict of OnsetResult | dict of MapResult
        The result of each method that ran, by name.
    failures : dict of str
        The error of each method that failed, by name.
    """

    results: dict[str, OnsetResult | MapResult]
    failures: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, method: str) -> Any:
        if method in self.failures:
            raise KeyError(f"Method {method!r} failed: {self.failures[method]}")
        if method not in self.results:
            raise KeyError(f"No method {method!r} was compared; only {', '.join(self.results)}.")
        return self.results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def _maps(self) -> dict[str, MapResult]:
        return {name: item for name, item in self.results.items() if isinstance(item, MapResult)}

    def _stack(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        if not tables:
            return pd.DataFrame(columns=["method"])
        stacked = pd.concat(tables, names=["method"]).reset_index("method")
        return stacked.reset_index(drop=True)

    def to_data_frame(self, by: str = "method") -> pd.DataFrame:
        """Return the methods' estimates side by side, in seconds.

        Parameters
        ----------
        by : "method" | "cluster" | "row"
            What a line is: a method, one of its windows or, for maps, one of its rows.

        Returns
        -------
        table : DataFrame
            By method: ``method``, the earliest ``onset`` and latest ``offset``, their ``_lower``
            and ``_upper`` limits and ``_censored`` flags, ``n_clusters``, for maps the ``n_rows``
            with an effect, and ``error``, which is empty unless the method failed.
        """
        maps = self._maps()
        if by == "cluster" and not maps:
            return self._stack({name: item.clusters for name, item in self.results.items()})
        if by in ("cluster", "row") and maps:
            return self._stack({name: item.to_data_frame(by) for name, item in maps.items()})
        if by != "method":
            raise ValueError(f"by must be 'method', 'cluster' or, for maps, 'row'; got {by!r}.")
        lines = [{"method": name, **outer_edges(item)} for name, item in self.results.items()]
        lines += [{"method": name, "error": error} for name, error in self.failures.items()]
        flags = ["onset_censored", "offset_censored"]
        counts = ["n_clusters", "n_rows"] if maps else ["n_clusters"]
        table = pd.DataFrame(lines, columns=["method", *EDGE_COLUMNS, *flags, *counts, "error"])
        table[flags] = table[flags].eq(True)
        table["error"] = [line.get("error", "") for line in lines]
        return table.astype(dict.fromkeys(EDGE_COLUMNS, float) | dict.fromkeys(counts, "Int64"))

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the time course above and a row of windows per method below.

        Maps get an image per method, with its mask outlined.

        Parameters
        ----------
        axes : sequence of Axes | None
            Where to draw: two for time courses, or one for the windows alone; for maps, one per
            method, failures included. None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from ..viz.comparison import plot_comparison, plot_map_comparison

        return (plot_map_comparison if self._maps() else plot_comparison)(self, axes, show)

    def describe(self) -> str:
        """Write what each method did and found.

        Returns
        -------
        text : str
            A paragraph on the data and software, one per method, then the references.
        """
        return describe_comparison(self.results, self.failures)

    def _summary(self) -> Summary:
        maps, lines = self._maps(), []
        for name, item in self.results.items():
            found, line = outer_edges(item), {"method": name}
            for edge in ("onset", "offset"):
                line[edge] = (
                    edge_phrase(found, edge, item.about, item.times) if edge in found else "none"
                )
            line["windows"] = str(found["n_clusters"])
            if name in maps:
                line[ROW_NAMES[maps[name].rows.kind][1]] = str(found["n_rows"])
            lines.append(line)
        methods_by_note: dict[str, list[str]] = {}
        for name, item in self.results.items():
            for note in item.about.notes:
                methods_by_note.setdefault(note, []).append(name)
        notes = [f"{name} failed: {error}" for name, error in self.failures.items()]
        notes += [f"{', '.join(names)}: {note}" for note, names in methods_by_note.items()]
        title, facts = "methods compared", {}
        if self.results:
            about = next(iter(self.results.values())).about
            over_channels = any("channel" in item.rows.kind for item in maps.values())
            title += f": {headline(about, channels=not over_channels)}"
            facts["Data"] = units_phrase(about)
        return Summary(title, facts, pd.DataFrame(lines), tuple(notes))


def outer_edges(result: OnsetResult | MapResult) -> dict[str, Any]:
    """Collect the earliest onset and the latest offset, with what is known of each."""
    clusters = outer_table(result)
    found = {"n_clusters": len(result.clusters)}
    if isinstance(result, MapResult):
        found["n_rows"] = len(clusters)
    for edge, choose in (("onset", np.argmin), ("offset", np.argmax)):
        if len(clusters):
            at = choose(clusters[edge].to_numpy())
            found |= {key: clusters[key].iloc[at] for key in clusters if key.startswith(edge)}
    return found


@fill_doc
def read_comparison(fname: FileName) -> Comparison:
    """Read a comparison that :meth:`Comparison.save` wrote.

    Parameters
    ----------
    %(fname)s

    Returns
    -------
    comparison : Comparison
        The comparison. Errors are as in :func:`read_onset`.
    """
    return read(fname, Comparison)
