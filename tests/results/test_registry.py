import mne_bgamm as bg
from mne_bgamm.results.base import Result
from mne_bgamm.results.registry import MODULES, known_class


def test_every_name_leads_to_its_class():
    assert [known_class(name).__name__ for name in MODULES] == list(MODULES)


def test_every_public_result_is_registered():
    for name in bg.__all__:
        value = getattr(bg, name)
        if isinstance(value, type) and issubclass(value, Result):
            assert known_class(name) is value
