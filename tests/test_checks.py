import inspect
import logging
import warnings

import mne
import numpy as np
import pytest

from mne_bgamm.checks import argument, is_number, log_level, naming_flags, warn


def test_truth_values_and_infinities_are_no_numbers():
    assert all(map(is_number, [0, -1.5, np.float32(2), np.int8(3)]))
    assert not any(map(is_number, [True, np.True_, np.inf, np.nan, "1", None]))


def test_a_warning_points_at_the_caller_and_obeys_the_log_level():
    with mne.use_log_level("warning"), pytest.warns(RuntimeWarning, match="mind") as seen:
        line = inspect.currentframe().f_lineno
        warn("mind")
    assert (seen[0].filename, seen[0].lineno) == (__file__, line + 1)
    with mne.use_log_level("error"), warnings.catch_warnings(action="error"):
        warn("hidden")


def test_no_verbose_keeps_the_log_level():
    with mne.use_log_level("error"):
        with log_level(None):
            assert mne.utils.logger.level == logging.ERROR
        with log_level(True):
            assert mne.utils.logger.level == logging.INFO
        assert mne.utils.logger.level == logging.ERROR


def test_arguments_are_named_as_their_reader_writes_them():
    with naming_flags():
        assert (argument("time_unit", "ms"), argument("fold")) == ("--time-unit ms", "--fold")
    assert (argument("time_unit", "ms"), argument("fold")) == ("time_unit='ms'", "fold=")
