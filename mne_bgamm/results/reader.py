"""Opening a saved result of any kind."""

from typing import Any

from ..docs import fill_doc
from .base import Result
from .storage import FileName, read


@fill_doc
def read_result(fname: FileName) -> Any:
    """Read a result of any kind from the file that its ``save`` method wrote.

    Parameters
    ----------
    %(fname)s

    Returns
    -------
    result : object
        The result, of the class that was saved.

    Raises
    ------
    ValueError
        If the file is truncated, damaged, from another program or from a newer version.
    """
    return read(fname, Result)
