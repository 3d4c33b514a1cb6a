"""The methods that importing the package adds to MNE's containers."""

from typing import Any

import mne


def estimate_onset(self: Any, **options: Any) -> Any:
    """Estimate when an effect starts and ends in this participant.

    The trials of Epochs are the independent units; an Evoked takes its noise from its baseline.

    Parameters
    ----------
    **options
        ``contrast``, ``picks`` and the other arguments of :func:`mne_bgamm.estimate_onset`.

    Returns
    -------
    result : mne_bgamm.OnsetResult
        The windows of the effect.
    """
    from . import estimate

    return estimate.estimate_onset(self, **options)


def estimate_map(self: Any, **options: Any) -> Any:
    """Estimate at which channels an effect is in this participant, and from when.

    Parameters
    ----------
    **options
        ``contrast``, ``picks`` and the other arguments of :func:`mne_bgamm.estimate_map`.

    Returns
    -------
    result : mne_bgamm.MapResult
        The windows of the effect at each channel.
    """
    from . import estimate

    return estimate.estimate_map(self, **options)


def estimate_latency(self: Any, **options: Any) -> Any:
    """Estimate when a component rises, peaks or falls in this participant.

    Parameters
    ----------
    **options
        ``contrast``, ``window`` and the other arguments of :func:`mne_bgamm.estimate_latency`.

    Returns
    -------
    result : mne_bgamm.LatencyResult
        The latency and its interval.
    """
    from . import estimate

    return estimate.estimate_latency(self, **options)


def attach() -> None:
    """Add the methods, leaving alone any attribute that is already there."""
    for container in (mne.Evoked, mne.BaseEpochs):
        for method in (estimate_onset, estimate_map, estimate_latency):
            if not hasattr(container, method.__name__):
                setattr(container, method.__name__, method)
