"""A Sphinx extension that writes equations as MathML, which browsers draw with no script."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

logger = logging.getLogger(__name__)


def mathml(node: nodes.Element, display: str) -> str:
    # The converter knows `aligned` only by the name of its stand-alone twin.
    markup = convert(node.astext().replace("{aligned}", "{align*}"), display=display)
    # It passes on what it does not know, which a browser would print as it stands.
    if unknown := re.findall(r"\\[A-Za-z]+|<mi>&</mi>", markup):
        logger.warning("MathML has no form for %s", ", ".join(unknown), location=node)
    return markup.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")  # it takes \sim for a letter


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(mathml(node, "inline"))
    raise nodes.SkipNode


def visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body += [writer.starttag(node, "div", CLASS="equation"), mathml(node, "block"), "</div>"]
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
