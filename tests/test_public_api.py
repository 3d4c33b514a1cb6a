"""The public names are a promise. After adding to them, run this file to rewrite their list."""

import dataclasses
import inspect
import re
import tomllib
from pathlib import Path

import mne_bgamm as bg
from mne_bgamm.methods.table import MAP_METHODS, ONSET_METHODS, find_method, option_names

PINNED = Path(__file__).with_name("public_api.txt")
CHECKOUT = Path(__file__).parents[1]


def arguments(function, skip=0):
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def public_api():
    for name in sorted(bg.__all__):
        value = getattr(bg, name)
        if not inspect.isclass(value):
            yield name + arguments(value)
            continue
        members = {*dir(value), *(field.name for field in dataclasses.fields(value))}
        for member in sorted(m for m in members if not m.startswith("_")):
            method = getattr(value, member, None)
            yield f"{name}.{member}{arguments(method, 1) if inspect.isfunction(method) else ''}"
    for entry, table in {"estimate_onset": ONSET_METHODS, "estimate_map": MAP_METHODS}.items():
        for name in table:
            yield f"{entry}: {name}{arguments(find_method(name, table), 2)}"


def read(name):
    return (CHECKOUT / name).read_text(encoding="utf-8")


def test_names_signatures_and_options_are_the_pinned_ones():
    assert list(public_api()) == PINNED.read_text().splitlines()


def public_functions():
    for value in (getattr(bg, name) for name in bg.__all__):
        members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
        functions = (f for name, f in members if inspect.isfunction(f) and not name.startswith("_"))
        yield from (f for f in functions if f.__module__.startswith("mne_bgamm"))  # not Mapping's


def test_every_parameter_is_documented():
    for function in public_functions():
        text = inspect.getdoc(function)
        assert "%(" not in text, function
        entries = re.findall(r"^\**([\w, ]+?)(?: : .*)?$", text, re.M)
        documented = {name for entry in entries for name in entry.split(", ")}
        assert set(inspect.signature(function).parameters) <= {"self", *documented}, function


def test_the_manual_lists_every_name():
    assert sorted(re.findall(r"^   (\w+)$", read("doc/api.rst"), re.M)) == sorted(bg.__all__)


def test_the_manual_lists_every_option():
    rows = re.findall(r"\* - :doc:`(.+?) <\w+>`\n((?:     .+\n)+)", read("doc/api.rst"))
    listed = {m: re.findall(r"``(\w+)``", text) for names, text in rows for m in names.split(", ")}
    assert listed == {m: option_names(find_method(m, ONSET_METHODS)) for m in ONSET_METHODS}


def test_the_citation_has_this_version():
    version = tomllib.loads(read("pyproject.toml"))["project"]["version"]
    assert f"\nversion: {version}\n" in read("CITATION.cff")


if __name__ == "__main__":
    PINNED.write_text("\n".join(public_api()) + "\n")
