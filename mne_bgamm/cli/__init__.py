"""The ``mne-bgamm`` command, and the readers of files and tables that only it uses."""

from .command import main as main
