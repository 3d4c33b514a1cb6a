"""Sphinx's settings. The build runs every example, and uses the network only if asked to."""

import os
from importlib.metadata import version as installed

import mne
from sphinx_gallery.sorting import ExplicitOrder

project = "mne-bgamm"
author = "The mne-bgamm developers"
copyright = author
version = release = installed(project)

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]

autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False

# Without these inventories, the names of other packages are shown as plain text.
if os.environ.get("MNE_BGAMM_INTERSPHINX") == "1":
    numpydoc_xref_param_type = True
    numpydoc_xref_ignore = "all"
    intersphinx_mapping = {
        "matplotlib": ("https://matplotlib.org/stable", None),
        "mne": ("https://mne.tools/stable", None),
        "numpy": ("https://numpy.org/doc/stable", None),
        "pandas": ("https://pandas.pydata.org/docs", None),
        "python": ("https://docs.python.org/3", None),
    }
intersphinx_timeout = 20

_EXAMPLES = [
    "group_erp",
    "decoding",
    "formula",
    "items",
    "lateralized",
    "response_locked",
    "single_participant",
    "temporal_generalization",
    "whole_head",
    "sensor_map",
    "compare_methods",
    "latency",
    "clinical_latency",
    "individual_latencies",
    "onset_difference",
    "continuous_predictor",
    "designs",
    "ruled_out",
    "robustness",
    "global_field_power",
    "time_frequency",
    "check_model",
    "neurogam_options",
    "plan_study",
    "trial_weights",
    "select_window",
    "model_selection",
    "real_data",
]
_has_sample = mne.datasets.has_dataset("sample")

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "filename_pattern": r"plot_" if _has_sample else r"plot_(?!real_data)",
    "ignore_pattern": r"quickstart\.py",
    "within_subsection_order": ExplicitOrder([f"plot_{name}.py" for name in _EXAMPLES] + ["*"]),
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
# A second sidebar would leave too little room for tables and code.
html_theme_options = {"secondary_sidebar_items": {"generated/*": ["page-toc"]}, "show_toc_level": 2}
html_sidebars = {"install": [], "credits": [], "contributing": []}
