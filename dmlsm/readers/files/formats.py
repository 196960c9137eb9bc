"""Recognise the file formats of network software, which hold more than a table."""

import re

FORMAT_NAMES = {
    "dl": "UCINET DL",
    "pajek": "Pajek",
    "mpx": "multinet (mpx)",
    "gexf": "GEXF",
    "graphml": "GraphML",
}
HEAD_BYTES = 2**16

# Possessive and atomic parts keep the time linear on text that nearly matches.
_XML_ROOT = re.compile(
    r"(?>\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+"
    r"<(?:[\w.-]++:)?([\w.-]++)[\s>/]",
    re.DOTALL,
)
_PAJEK = re.compile(r"(?:\s++|[%#].*+|/\*.*+)*+\*[ \t]*+(?:network\b|vertices\s++\d)", re.I)
_DL_SIZE = re.compile(r"\bn[rc]?(?:\s*+(=)|[\s,])[\s,]*+\d", re.I)
_DL_DATA = re.compile(r"\b(?:data|labels)\s*+:", re.I)
_MPX_START = re.compile(r"(?:\s++|--.*+)*+(?=#)")
_MPX_SECTION = re.compile(
    r"^[ \t]*+#(?:(TYPE\s++multi(?:plex|layer)|VERSION\s++\d[\d.]*+)|LAYERS|ACTORS|VERTICES|NODES"
    r"|EDGES|(?:ACTOR|NODE|VERTEX|EDGE) ATTRIBUTES)[ \t]*+$",
    re.I | re.M,
)


def network_format(head: str) -> str | None:
    """A key of `FORMAT_NAMES` for the text that starts so, or None for any other text."""
    head = re.sub(r"\r\n?", "\n", head[:HEAD_BYTES]).lstrip("\ufeff \t\n")
    if (root := xml_root(head)) in ("gexf", "graphml"):
        return root
    if _PAJEK.match(head):
        return "pajek"
    if _is_dl(head):
        return "dl"
    return "mpx" if _is_mpx(head) else None


def refuse_non_table(head: str, name: str) -> None:
    """Say what a text is, if its start shows that it is no table."""
    if found := network_format(head):
        raise ValueError(
            f"{name} is a {FORMAT_NAMES[found]} file, not a table; read it with read_network, or "
            "on the command line give it with no option for columns or matrices"
        )
    root = xml_root(head)
    if root and (root == "html" or re.match(r"\s*<[?!]", head) or re.search("</|/>", head)):
        kind = "a web page" if root == "html" else "XML, but neither GEXF nor GraphML"
        raise ValueError(f"{name} is {kind}; save its table as CSV")
    if re.match(r'[\s\[]*+\{\s*+"[^"\n]*+"\s*+:', head):
        raise ValueError(
            f"{name} is JSON, not a table; load it with pandas or networkx, and use from_edgelist "
            "or from_networkx"
        )


def konect_structure(head: str) -> str | None:
    """What a first line such as "% asym unweighted" declares: "sym", "asym" or "bip"."""
    declared = re.match(r"% ?(sym|asym|bip)[ \t]++\w", head)
    return declared[1] if declared else None


def xml_root(head: str) -> str | None:
    """The name of the first element, in lower case, if the text starts as XML does."""
    root = _XML_ROOT.match(head)
    return root[1].lower() if root else None


def _is_dl(head: str) -> bool:
    """DL may be an actor's initials, so the number of actors must follow."""
    size = _DL_SIZE.search(head) if re.match(r"dl[\s,:]", head, re.I) else None
    return bool(size and (size[1] or _DL_DATA.search(head)))


def _is_mpx(head: str) -> bool:
    """A lone "#edges" or "#version 2" in lower case is a comment above a table."""
    start = _MPX_START.match(head)
    sections = list(_MPX_SECTION.finditer(head))
    if not start or not sections or sections[0].start() > start.end():
        return False
    first = sections[0][0].strip()
    return len(sections) > 1 or first.isupper() or first.lower().startswith("#type")
