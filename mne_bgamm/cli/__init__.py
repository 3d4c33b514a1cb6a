"""The ``mne-bgamm`` command."""

from .command import main as main
