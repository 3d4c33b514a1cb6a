import ast
from pathlib import Path

import pytest

import mne_bgamm as bg

PACKAGE = Path(bg.__file__).parent
TESTS = Path(__file__).parent
# Imports point only downward. The parts of one level do not import each other, except as below.
LEVELS = [
    {"cli"},
    {"compare", "effects", "mne_methods", "robustness", "studies"},
    {"estimate"},
    {"latency", "roi", "bms", "effect_band", "item_results", "sensitivity"},
    {"prepare"},
    {"glm"},
    {"methods"},
    {"viz", "timing"},
    {"results"},
    {"sampling"},
    {"stats"},
    {"io"},
    {"data"},
    {"design"},
    {"workers"},
    {"checks", "arrays", "compiling", "docs"},
]
DEPTH = {part: depth for depth, parts in enumerate(LEVELS) for part in parts}
FAMILIES = {"bgamm", "odds", "classical"}
FILES = sorted(file for file in PACKAGE.rglob("*.py") if file != PACKAGE / "__init__.py")


def place(file):
    return file.relative_to(PACKAGE).with_suffix("").parts


def imports(file):
    """Yield the path of each thing that a file imports, and whether it does so at once."""
    tree = ast.parse(file.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split("."), node in tree.body) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = ["mne_bgamm", *place(file)[: -node.level]] if node.level else []
            start += node.module.split(".") if node.module else []
            yield from (([*start, alias.name], node in tree.body) for alias in node.names)


def own_imports(file):
    for (package, *path), at_once in imports(file):
        if package == "mne_bgamm" and path != ["__version__"]:
            yield path, at_once


def test_every_part_has_a_level():
    assert {place(file)[0] for file in FILES} <= set(DEPTH)


@pytest.mark.parametrize("part", sorted({place(file)[0] for file in FILES}))
def test_imports_point_downward(part):
    for file in (file for file in FILES if place(file)[0] == part):
        for (other, *_), at_once in own_imports(file):
            # A result fetches its figure, and its method's words, when it is asked for them.
            on_demand = part == "results" and other in ("viz", "methods") and not at_once
            assert on_demand or other == part or DEPTH[other] > DEPTH[part], (file, other)


def test_no_family_of_methods_imports_another():
    for file in (file for file in FILES if place(file)[0] == "methods"):
        used = {path[1] for path, _ in own_imports(file) if path[0] == "methods"}
        assert used & FAMILIES <= {place(file)[1]}, file


def test_only_sampling_imports_pymc():
    users = {
        place(f)[0] for f in FILES for path, _ in imports(f) if path[0] in ("pymc", "pytensor")
    }
    assert users == {"sampling"}


def test_there_is_one_way_to_warn():
    for file in FILES:
        assert "warnings.warn(" not in file.read_text(encoding="utf-8"), file
        assert ["mne", "utils", "warn"] not in [path for path, _ in imports(file)], file


def test_verbose_goes_through_log_level():
    for file in FILES:
        assert "use_log_level(verbose)" not in file.read_text(encoding="utf-8"), file


def test_the_tests_mirror_the_package():
    for file in TESTS.rglob("test_*.py"):
        assert (PACKAGE / file.parent.relative_to(TESTS)).is_dir(), file
