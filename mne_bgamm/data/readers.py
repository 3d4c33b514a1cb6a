"""From a group's MNE containers to curves on common axes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import map_entry, warn
from .caveats import wavelet_smear
from .channels import Channels, People, select_channels
from .checks import check_same_times, check_size, regular_times
from .rows import channel_rows, ordered_rows, vertex_rows
from .time_courses import Rows, TimeCourses

# The mean of average-referenced channels, against their size, after rounding to 32 bits.
_CANCELLED = 1e-5


def is_source_estimate(inst: Any) -> bool:
    """Tell whether this is any of MNE's source estimates, which share no public base class."""
    return hasattr(inst, "vertices") and hasattr(inst, "tstep")


def is_tfr(inst: Any) -> bool:
    """Tell whether this is a time-frequency container."""
    return hasattr(inst, "freqs") and hasattr(inst, "times")


@dataclass(frozen=True)
class Reader:
    """The axes that a group's containers share, and how to read each onto them."""

    times: Array
    rows: Rows | None
    channels: Channels | None
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one curve."""
        return (*(() if self.rows is None else self.rows.labels.shape), len(self.times))

    def has_data(self, subject: str) -> bool:
        """Tell whether any picked channel is left for a participant."""
        return self.channels is None or bool(self.channels.good[subject].any())

    def allocate(self, n_curves: int) -> Array:
        """Make room for some curves, if they are within the limits."""
        check_size((n_curves, *self.shape))
        return np.full((n_curves, *self.shape), np.nan)

    def read(self, subject: str, inst: Any, clean: Callable[[Array], Array] | None = None) -> Array:
        """Return a container's curves; ``clean`` sees its trials before channels are averaged."""
        if self.channels is None:
            return inst.data[None]
        each_channel = self.rows is not None and self.rows.kind == "channel"
        values = (self.channels.read if each_channel else self.channels.read_good)(subject, inst)
        values = values if hasattr(inst, "events") else values[None]
        if clean is not None:
            values = clean(values.reshape(len(values), -1, len(self.times))).reshape(values.shape)
        if each_channel:
            return values
        if self.rows is not None:
            values = values[:, :, np.argsort(inst.freqs)]
        if values.shape[1] == 1:
            return values[:, 0]
        mean = values.mean(axis=1)
        if np.nansum(np.abs(mean)) < _CANCELLED * np.nansum(np.abs(values[:, 0])):
            raise ValueError(
                f"The {values.shape[1]} picked channels of participant {subject!r} cancel out: "
                "the mean of average-referenced EEG is zero. Pick a few neighbouring channels, or "
                f"use {map_entry()}."
            )
        return mean

    def courses(
        self, data: Array, design: pd.DataFrame, notes: list[str], **fields: Any
    ) -> TimeCourses:
        """Label the curves that were read."""
        if self.channels is not None:
            # Power may have been rescaled in any way, which the container does not record.
            power = self.rows is not None and self.rows.kind == "frequency"
            fields["unit"] = "" if power else self.channels.unit
            fields |= {"channels": self.channels.names, "info": self.channels.info}
            notes = [*notes, *self.channels.notes, *self.notes]
        return TimeCourses(data, self.times, design, rows=self.rows, notes=tuple(notes), **fields)


def _check_frequencies(tfr: Any, first: Any, who: str, first_name: str) -> None:
    if tfr.data.ndim != 3 + hasattr(tfr, "events"):
        raise ValueError(f"The TFR of participant {who!r} has tapers. Use output='power'.")
    own, wanted = np.sort(tfr.freqs), np.sort(first.freqs)
    if own.shape != wanted.shape or not np.allclose(own, wanted, rtol=1e-5, atol=0):
        raise ValueError(
            f"The frequencies of participant {who!r} ({len(own)}, from {own[0]:g} to {own[-1]:g} "
            f"Hz) differ from those of {first_name!r} ({len(wanted)}, from {wanted[0]:g} to "
            f"{wanted[-1]:g} Hz). Compute every TFR with the same freqs."
        )


def _check_vertices(stc: Any, first: Any, who: str, first_name: str) -> None:
    if stc.data.ndim != 2 or np.iscomplexobj(stc.data):
        raise ValueError(
            f"The source estimate of participant {who!r} holds vectors or complex numbers. Pass "
            "its magnitude, or its projection on the normals."
        )
    same_brain = None in (stc.subject, first.subject) or stc.subject == first.subject
    same_vertices = len(stc.vertices) == len(first.vertices) and all(
        map(np.array_equal, stc.vertices, first.vertices)
    )
    if not (same_brain and same_vertices):
        raise ValueError(
            f"The source estimate of participant {who!r} is on other vertices, or another brain, "
            f"than that of {first_name!r}. Morph them all to one source space with "
            "mne.compute_source_morph."
        )


def make_reader(
    people: People, picks: Any, as_map: bool, adjacency: Any = None, src: Any = None
) -> Reader:
    """Check that the containers agree, and find their common axes."""
    first_name, (first, *_) = next(iter(people.items()))
    check_size((1, len(first.times)))
    times = regular_times(first.times)
    sources, spectral = is_source_estimate(first), is_tfr(first)
    if (sources or spectral) and not as_map:
        raise TypeError(
            f"A {type(first).__name__} has a second axis: use {map_entry()}, or reduce it to "
            "time courses and pass those through from_array."
        )
    for subject, insts in people.items():
        for inst in insts:
            if (is_source_estimate(inst), is_tfr(inst)) != (sources, spectral):
                raise TypeError(
                    f"Participant {subject!r} has a {type(inst).__name__}, but {first_name!r} "
                    f"has a {type(first).__name__}. Pass one kind of data."
                )
            check_same_times(inst.times, times, subject, first_name)
            if sources or spectral:
                check = _check_vertices if sources else _check_frequencies
                check(inst, first, subject, first_name)
    if sources:
        if picks is not None:
            raise ValueError("Source estimates have no channels to pick. Use stc.in_label first.")
        return Reader(times, vertex_rows(first, src, adjacency), None)
    channels = select_channels(people, picks, several=as_map and not spectral)
    rows, notes = None, []
    if spectral:
        rows = ordered_rows("frequency", np.sort(first.freqs), {"method": str(first.method)})
        notes.append(wavelet_smear(first.freqs, str(first.method)))
        warn(notes[-1])
    elif as_map:
        rows = channel_rows(channels.info, channels.recording, adjacency)
    return Reader(times, rows, channels, tuple(notes))
