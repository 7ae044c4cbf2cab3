"""Settings for ``make docs``."""

import moedc

project = "moedc"
release = moedc.__version__
copyright = "the moedc developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
numpydoc_show_class_members = False
html_theme = "furo"
html_title = "moedc"
