"""From a group's MNE containers to curves on common axes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument, is_number, map_entry, warn
from .baseline import Baseline, recorded_baseline
from .caveats import wavelet_smear
from .channel_weights import refuse_weights
from .channels import Channels, People, select_channels
from .checks import check_same_times, check_size, regular_times
from .deferred import DeferredEpochs
from .flat import without_dead_channels, without_flat_averages
from .rows import channel_frequency_rows, channel_rows, ordered_rows, vertex_rows
from .time_courses import Rows, TimeCourses

# The mean of average-referenced channels, against their size, after rounding to 32 bits.
_CANCELLED = 1e-5
_SAME_FREQUENCY = 1e-5

# ``fmin`` and ``fmax``, of which one may be left open.
Band = tuple[float | None, float | None]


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
    spectral: bool = False
    band: tuple[float, float] | None = None
    baseline: Baseline = None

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
        each_channel = self.rows is not None and self.rows.kind.startswith("channel")
        values = (self.channels.read if each_channel else self.channels.read_good)(subject, inst)
        values = values if hasattr(inst, "events") else values[None]
        if clean is not None:
            values = clean(values.reshape(len(values), -1, len(self.times))).reshape(values.shape)
        if self.band is not None:
            values = values[:, :, _in_band(inst.freqs, self.band)].mean(axis=2)
        elif self.spectral and (np.diff(inst.freqs) < 0).any():
            values = values[:, :, np.argsort(inst.freqs)]
        if each_channel:
            return values.reshape(len(values), *self.shape)
        mixing = self.channels.mixing(subject)
        if len(mixing) == 1:
            return mixing[0] * values[:, 0]
        mean = np.einsum("c,nc...->n...", mixing, values)
        size = np.abs(mixing).sum() * np.nansum(np.abs(values[:, 0]))
        if np.isfinite(mean).any() and np.nansum(np.abs(mean)) < _CANCELLED * size:
            raise ValueError(
                f"The {values.shape[1]} picked channels of participant {subject!r} cancel out: "
                "the mean of average-referenced EEG is zero, as is the difference of two copies of "
                f"a channel. Pick a few distinct, neighbouring channels, or use {map_entry()}."
            )
        return mean

    def courses(
        self, data: Array, design: pd.DataFrame, notes: list[str], **fields: Any
    ) -> TimeCourses:
        """Label the curves that were read."""
        fields["baseline"] = self.baseline
        if self.channels is not None:
            # Power may have been rescaled in any way, which the container does not record.
            fields |= {"unit": "" if self.spectral else self.channels.unit, "band": self.band}
            info = self.channels.result_info
            fields |= {"channels": tuple(info["ch_names"]), "info": info}
            notes = [*notes, *self.channels.notes, *self.notes]
        courses = TimeCourses(
            data, self.times, design, rows=self.rows, notes=tuple(notes), **fields
        )
        return without_dead_channels(without_flat_averages(courses))


def _in_band(freqs: Array, band: Band) -> Array:
    low, high = -np.inf if band[0] is None else band[0], np.inf if band[1] is None else band[1]
    return (freqs * (1 + _SAME_FREQUENCY) >= low) & (freqs * (1 - _SAME_FREQUENCY) <= high)


def _band_frequencies(freqs: Array, band: Band) -> Array:
    numbers = all(end is None or is_number(end) or end == np.inf for end in band)
    if not numbers or not (inside := _in_band(freqs, band)).any():
        raise ValueError(
            f"{argument('fmin', band[0])} and {argument('fmax', band[1])} hold none of the "
            f"{len(freqs)} frequencies, which run from {freqs[0]:g} to {freqs[-1]:g} Hz."
        )
    return freqs[inside]


def _spectral_reader(
    people: People,
    times: Array,
    picks: Any,
    as_map: bool,
    adjacency: Any,
    band: Band | None,
    mixed: bool,
) -> Reader:
    """Average a band; or else map the frequencies, at each channel unless some are picked."""
    first = next(iter(people.values()))[0]
    freqs, method = np.sort(first.freqs), str(first.method)
    channels = select_channels(people, picks, several=as_map, mixed=mixed)
    rows, ends = None, None
    if band is not None:
        freqs = _band_frequencies(freqs, band)
        ends = float(freqs[0]), float(freqs[-1])
        rows = channel_rows(channels.info, channels.recording, adjacency) if as_map else None
    else:
        rows = ordered_rows("frequency", freqs, {"method": method})
        if picks is None and len(channels.names) > 1:
            sensors = channel_rows(channels.info, channels.recording, adjacency)
            rows = channel_frequency_rows(sensors, rows)
    note = wavelet_smear(freqs, method)
    warn(note)
    return Reader(times, rows, channels, (note,), spectral=True, band=ends)


def _check_frequencies(tfr: Any, first: Any, who: str, first_name: str) -> None:
    if not isinstance(tfr, DeferredEpochs) and tfr.data.ndim != 3 + hasattr(tfr, "events"):
        raise ValueError(f"The TFR of participant {who!r} has tapers. Use output='power'.")
    own, wanted = np.sort(tfr.freqs), np.sort(first.freqs)
    if own.shape != wanted.shape or not np.allclose(own, wanted, rtol=_SAME_FREQUENCY, atol=0):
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
    people: People,
    picks: Any,
    as_map: bool,
    adjacency: Any = None,
    src: Any = None,
    band: Band | None = None,
    mixed: bool = False,
) -> Reader:
    """Check that the containers agree, and find their common axes.

    ``mixed`` allows channels of several types.
    """
    first_name, (first, *_) = next(iter(people.items()))
    check_size((1, len(first.times)))
    times = regular_times(first.times)
    sources, spectral = is_source_estimate(first), is_tfr(first)
    if spectral and band is None and not as_map:
        raise TypeError(
            f"A {type(first).__name__} has a second axis: use {map_entry()}, or give the band to "
            f"average, as in {argument('fmin', 8)} and {argument('fmax', 12)}."
        )
    if sources and not as_map:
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
    if as_map and (band is not None or not spectral):  # A map of frequencies mixes its picks.
        refuse_weights(picks)
    if spectral:
        reader = _spectral_reader(people, times, picks, as_map, adjacency, band, mixed)
    else:
        channels = select_channels(people, picks, several=as_map, mixed=mixed)
        rows = channel_rows(channels.info, channels.recording, adjacency) if as_map else None
        reader = Reader(times, rows, channels)
    recorded = (getattr(inst, "baseline", None) for insts in people.values() for inst in insts)
    baseline, notes = recorded_baseline(recorded, times)
    return replace(reader, baseline=baseline, notes=(*reader.notes, *notes))
