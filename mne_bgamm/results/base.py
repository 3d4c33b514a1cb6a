"""What every result can do: show itself, save itself and join a report."""

import base64
import io
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import mne

from .storage import FileName, write
from .summary import Summary, html_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The base of the result dataclasses, which define ``_summary`` and ``plot``."""

    def __init_subclass__(cls) -> None:
        # @dataclass would put a dump of every array in place of an inherited repr.
        if "__repr__" not in vars(cls):
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out, and other caveats to read with the numbers."""
        about = getattr(self, "about", None)
        return self._summary().notes if about is None else about.notes

    def _summary(self) -> Summary:
        raise NotImplementedError

    def _figures(self) -> list["Figure"]:
        """Draw the figures for a report."""
        plot = getattr(self, "plot", None)
        return [plot(show=False)] if plot else []

    def __repr__(self) -> str:
        return self._summary().text(type(self).__name__)

    def _repr_html_(self) -> str:
        return self._summary().html(type(self).__name__)

    def save(self, fname: FileName, *, overwrite: bool = False) -> None:
        """Write the result to an HDF5 file, which :func:`~mne_bgamm.read_result` opens.

        Parameters
        ----------
        fname : path-like
            The file's name, by convention ending in ``.h5``.
        overwrite : bool
            Whether to replace a file that exists. If writing fails, that file is left as it was.
        """
        write(self, fname, overwrite=overwrite)

    def add_to_report(
        self,
        report: Any,
        *,
        title: str | None = None,
        section: str | None = None,
        tags: str | Sequence[str] = ("mne-bgamm",),
        replace: bool = False,
    ) -> None:
        """Add the result's summary, figures and description to a report.

        Parameters
        ----------
        report : mne.Report
            The report, which is changed in place.
        title : str | None
            The entry's title; by default the first line of the summary.
        section : str | None
            The section to put it in, as in :meth:`mne.Report.add_html`.
        tags : str | sequence of str
            Tags by which the report's reader can filter.
        replace : bool
            Whether to replace an entry of the same title and section.
        """
        if not isinstance(report, mne.Report):
            raise TypeError(f"report must be an mne.Report; got {type(report).__name__}.")
        title = self._summary().title if title is None else title
        parts = [self._repr_html_(), *(_image(figure, title) for figure in self._figures())]
        if describe := getattr(self, "describe", None):
            parts += [f"<p>{html_text(line)}</p>" for line in describe().splitlines() if line]
        # MNE escapes titles and sections itself.
        report.add_html("".join(parts), title, tags=tags, section=section, replace=replace)


def _image(figure: "Figure", title: str) -> str:
    """Embed a figure, and close it."""
    import matplotlib.pyplot as plt

    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    plt.close(figure)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<img class="img-fluid d-block my-3" alt="{escape(title)}" src="{source}">'
