"""The note on epochs that another program had marked for rejection."""

from collections.abc import Mapping, Sequence
from typing import Any

# The reason in a drop log, by which the note follows the Epochs from their file to a result.
MARKED = "MARKED_IN_EEGLAB"


def marked_epochs(people: Mapping[str, Sequence[Any]]) -> list[str]:
    """Say how many of each participant's epochs were dropped for their marks, if any were."""
    counts = {
        subject: sum(MARKED in why for inst in insts for why in getattr(inst, "drop_log", ()))
        for subject, insts in people.items()
    }
    losses = [f"{count} of {subject!r}" for subject, count in counts.items() if count]
    if not losses:
        return []
    return [
        f"Epochs that are marked for rejection in EEGLAB or ERPLAB were left out: "
        f"{', '.join(losses)}."
    ]
