"""Sphinx's settings. The source folder is the repository, so links work as on a git host."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "r_bridge")]

from dmlsm import __version__  # noqa: E402

project = "dmlsm"
author = "The dmlsm project"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "docs.mathml",
    "docs.hooks",
]
root_doc = "docs/index"
include_patterns = [
    "docs/*.md",
    "docs/api/*.rst",
    "vignettes/*.md",
    "CHANGELOG.md",
    "README.md",
    "r_bridge/rpkg/README.md",
]
exclude_patterns = [".*", "build"]
# Absolute, since autosummary would look in the source folder.
templates_path = [str(ROOT / "docs/_templates")]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
# It would turn --flag into a dash.
smartquotes = False

default_role = "literal"
autodoc_typehints = "none"
autosummary_generate = ["docs/reference.md"]
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = f"dmlsm {release}"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["dmlsm.css"]
html_sidebars = {"**": ["pages"]}
html_copy_source = False
html_show_copyright = False
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
    "footer_start": [],
    "footer_end": [],
}
