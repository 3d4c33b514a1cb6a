"""What an analysis gives under other choices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..data.checks import SAME_TIME
from ..docs import fill_doc
from ..results.base import Result
from ..results.comparison import outer_edges
from ..results.onset import OnsetResult
from ..results.summary import Summary
from ..results.units import milliseconds, span
from ..results.wording import count, edge_phrase, headline, interval_name, listed, units_phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAIN, WITHOUT = "main", "without"
_MOST_NAMED = 5
_NOUNS = {
    "picks": ("other choice of channels", "other choices of channels"),
    "baseline": ("other baseline", "other baselines"),
    "epoch": ("other epoch", "other epochs"),
    "prior": ("other prior", "other priors"),
}


def row_name(choice: str, variant: str) -> str:
    """Name an analysis, as in ``baseline -100 to 0 ms``."""
    name = {"picks": "channels", WITHOUT: "without participant"}.get(choice, choice)
    return f"{name} {variant}".strip()


@dataclass(frozen=True, eq=False)
class RobustnessCheck(Result):
    """An onset under other choices, from :func:`~mne_bgamm.check_robustness`.

    Attributes
    ----------
    result : OnsetResult
        The main analysis.
    table : DataFrame
        A row per analysis, the main one first: the ``choice`` that was changed and its ``variant``;
        the ``onset`` and ``offset`` in seconds, with ``_lower`` and ``_upper`` limits and
        ``_censored`` flags; the first window's ``sign``; ``n_clusters``; ``p_value``; and
        ``error``, which is empty unless the analysis failed.
    untried : tuple of str
        Why some choices were not varied.
    """

    result: OnsetResult
    table: pd.DataFrame
    untried: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        """The analyses that could not be run, with their errors."""
        failed = self.table[self.table["error"] != ""]
        return tuple(
            f"{listed(map(row_name, rows['choice'], rows['variant']))}: {error}"
            for error, rows in failed.groupby("error", sort=False)
        )

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per analysis, with how it compares to the main one.

        Returns
        -------
        table : DataFrame
            The columns of ``table``; ``onset_shift`` and ``offset_shift`` from the main analysis,
            in seconds; and ``agrees``. That is True if neither finds an effect, or if the first
            windows have one sign and the onset lies in the main one's interval, if it has any.
        """
        table, main = self.table.copy(), self.table.iloc[0]
        for edge in ("onset", "offset"):
            table[f"{edge}_shift"] = table[edge] - main[edge]
        slack = SAME_TIME * np.diff(self.result.times).mean()
        lower, upper = main["onset_lower"] - slack, main["onset_upper"] + slack
        outside = (table["onset"] < lower) | (table["onset"] > upper)
        table["agrees"] = (table["sign"] == main["sign"]) & ~outside & (table["error"] == "")
        return table

    def _others(self) -> pd.DataFrame:
        """Return the alternatives that ran."""
        table = self.to_data_frame().iloc[1:]
        return table[table["error"] == ""]

    def _exceptions(self) -> str:
        """Name the analyses that disagree with the main one, the furthest first."""
        others = self._others()
        odd = others[~others["agrees"]].sort_values(
            "onset_shift", key=np.abs, ascending=False, na_position="first", kind="stable"
        )
        phrases = []
        for row in odd.head(_MOST_NAMED).to_dict("records"):
            found = milliseconds(row["onset"]) if row["n_clusters"] else "no effect"
            if row["sign"] * self.table["sign"].iloc[0] < 0:
                found += ", of the other sign"
            phrases.append(f"{row_name(row['choice'], row['variant'])} ({found})")
        phrases += [f"{len(odd) - _MOST_NAMED} more"] * (len(odd) > _MOST_NAMED)
        return listed(phrases) if phrases else ""

    def describe(self) -> str:
        """Write a paragraph on what was varied, and how the result changed.

        Returns
        -------
        text : str
            The paragraph. ``result.describe()`` has the main analysis.
        """
        others, main = self._others(), self.result
        if others.empty:
            return "No other analysis was run."
        tried = [
            f"without each of {count(n, 'participant')}"
            if choice == WITHOUT
            else "with "
            + count(n, *_NOUNS.get(choice, (f"other {choice}", f"other values of {choice}")))
            for choice, n in others["choice"].value_counts(sort=False).items()
        ]
        found = others[others["n_clusters"] > 0]
        text = (
            f"We repeated the analysis {listed(tried)}, changing one choice at a time. An effect "
            f"was found in {len(found)} of these {count(len(others), 'analysis', 'analyses')}"
        )
        if len(found):
            text += f", with onsets of {_range(found['onset'])} and offsets of "
            text += _range(found["offset"])
        if main.clusters.empty:
            text += ". The main analysis found none."
        elif np.isnan(main.onset_interval[0]):
            text += f". The main analysis had an onset of {milliseconds(main.onset)}."
        else:
            text += (
                f". In {others['agrees'].sum()}, it started with the same sign and within the main "
                f"analysis's {interval_name(main.about)} of {span(*main.onset_interval)}."
            )
        return f"{text} It differed for {odd}." if (odd := self._exceptions()) else text

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each analysis's onset and offset over the main one's intervals.

        The analyses without a participant share a row, except those that disagree.

        Parameters
        ----------
        axes : Axes | sequence of two Axes | None
            Where to draw. One gets the onsets alone; None makes a new figure.
        %(show)s

        Returns
        -------
        %(figure_ms)s
        """
        from .plot import plot_robustness

        return plot_robustness(self, axes, show)

    def _summary(self) -> Summary:
        main, others = self.result, self._others()
        facts = {"Data": units_phrase(main.about), "Onset": "none found"}
        for edge in ("onset", "offset") if len(main.clusters) else ():
            facts[edge.capitalize()] = edge_phrase(outer_edges(main), edge, main.about, main.times)
        # Without an interval, an analysis agrees if it finds an effect of the same sign.
        agree = "same sign" if len(main.clusters) and np.isnan(main.onset_interval[0]) else "agree"
        facts[agree.capitalize()] = f"{others['agrees'].sum()} of {len(others)} other analyses"
        lines = [
            {
                "choice": choice,
                "analyses": len(rows),
                "with an effect": int((rows["n_clusters"] > 0).sum()),
                agree: int(rows["agrees"].sum()),
                "onsets": _range(rows["onset"]),
                "offsets": _range(rows["offset"]),
            }
            for choice, rows in others.groupby("choice", sort=False)
        ]
        notes = [f"The result differed for {odd}."] if (odd := self._exceptions()) else []
        notes += [*(f"Not run: {text}" for text in self.failures), *self.untried, *main.notes]
        title = f"robustness of {main.method}: {headline(main.about)}"
        return Summary(title, facts, pd.DataFrame(lines), tuple(notes))


def _range(edges: pd.Series) -> str:
    return span(edges.min(), edges.max())
