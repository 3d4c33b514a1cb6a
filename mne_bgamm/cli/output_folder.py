"""The folder of results, which holds whole files of one run, however a run ends."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..results.storage import copy_permissions

_STAGE = re.compile(r"\.partial-\w{8}")
_PARTICIPANTS = "participants.csv"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other runs out for a moment. The system lifts the lock if the process is killed."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _is_of_latencies(path: Path) -> bool:
    """Tell a run's table of participants from the user's own, which often has the same name."""
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        return {"subject", "latency"} <= set(file.readline(10_000).strip().split(","))
    return False


@dataclass(frozen=True)
class OutputFolder:
    """Where a run's files go.

    Attributes
    ----------
    path : Path
        The folder, which may hold other files too.
    outputs : sequence of str
        The files of this run.
    known : sequence of str
        The files that a run of any kind writes.
    inputs : sequence of Path
        Files that must stay as they are.
    overwrite : bool
        Whether an earlier run's files may go.
    """

    path: Path
    outputs: Sequence[str]
    known: Sequence[str]
    inputs: Sequence[Path]
    overwrite: bool

    def earlier_files(self) -> list[Path]:
        """List the files that this run would replace or outdate, and refuse unless it may."""
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(f"--out {self.path} is a file; give a folder.")
        inputs, earlier = {path.resolve() for path in self.inputs}, []
        for path in (self.path / name for name in dict.fromkeys([*self.outputs, *self.known])):
            is_users = path.resolve() in inputs or path.is_dir()
            if is_users and path.name in self.outputs:
                raise ValueError(f"A result would replace {path}. Choose another --out.")
            is_users = is_users or (path.name == _PARTICIPANTS and not _is_of_latencies(path))
            if os.path.lexists(path) and (path.name in self.outputs or not is_users):
                earlier.append(path)
        if earlier and not self.overwrite:
            raise ValueError(f"{earlier[0]} exists. Choose another --out, or pass --overwrite.")
        return earlier

    def prepare(self) -> None:
        """Make the folder, fail now if it can't be written, and clear what a killed run left."""
        self.path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self.path).close()
        with _locked(self.path):
            for path in self.path.iterdir():
                if _STAGE.fullmatch(path.name):
                    shutil.rmtree(path, ignore_errors=True)

    def take(self, finished: Path) -> None:
        """Replace the earlier run's files by those in another folder.

        All the old ones leave before any new one arrives, so even a kill can't mix them. After any
        other failure, the old ones are put back.
        """
        with _locked(self.path), tempfile.TemporaryDirectory("", ".partial-", self.path) as stage:
            earlier = self.earlier_files()
            moves = [(path, Path(stage, f"old-{path.name}")) for path in reversed(earlier)]
            for name in self.outputs:
                draft = Path(stage, name)
                shutil.copyfile(finished / name, draft)
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
                copy_permissions(self.path / name, draft)
                moves.append((draft, self.path / name))
            begun = []
            try:
                for move in moves:
                    begun.append(move)
                    os.replace(*move)
            except BaseException:
                for source, target in reversed(begun):
                    if not os.path.lexists(source):
                        os.replace(target, source)
                raise
