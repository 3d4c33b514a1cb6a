"""One way to say that a library could not read a file."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def naming_damage(message: str) -> Iterator[None]:
    """Turn the many ways in which a damaged file fails into a ValueError that starts so."""
    try:
        yield
    except MemoryError:  # The file may be sound.
        raise
    except Exception as error:
        raise ValueError(f"{message}: {error}") from error
