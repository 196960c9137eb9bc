"""A Sphinx extension for what the settings cannot say."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from docs.public import signature

# Pages link to these, but the table of contents leaves them out.
UNLISTED = ("README", "r_bridge/rpkg/README")
FRONT_PAGE = """\
<!doctype html>
<title>dmlsm</title>
<meta http-equiv="refresh" content="0; url=docs/index.html">
<a href="docs/index.html">The dmlsm manual</a>
"""
NO_R_REFERENCE = """\
<!doctype html>
<title>R reference</title>
<p>Run <code>make docs-r</code> to build the R reference, or <code>help(package = "dmlsm")</code>
in R. <a href="../../docs/index.html">Back to the manual</a></p>
"""


def promised_signature(
    app: Sphinx, what: str, name: str, value: Any, *found: Any
) -> tuple[str, str] | None:
    """As tests/data/public.txt has it: with a dataclass's defaults, and without annotations."""
    return None if what == "exception" else (signature(value), "")


def allow_unlisted(app: Sphinx, doctree: nodes.document) -> None:
    if app.env.docname in UNLISTED:
        app.env.metadata[app.env.docname]["orphan"] = True


def write_entrances(app: Sphinx, error: Exception | None) -> None:
    Path(app.outdir, "index.html").write_text(FRONT_PAGE, encoding="utf-8")
    r_reference = Path(app.outdir, "r/reference/index.html")
    if not r_reference.exists():
        r_reference.parent.mkdir(parents=True, exist_ok=True)
        r_reference.write_text(NO_R_REFERENCE, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", promised_signature, priority=100)
    app.connect("doctree-read", allow_unlisted)
    app.connect("build-finished", write_entrances)
