"""Sphinx extension: hand each "Author (year)" to sphinxcontrib-bibtex, which links the year.

Pages, notebooks and docstrings then need no roles, and read well as plain text. A work that is not
in references.bib gives a warning, which fails the build.
"""

import calendar
import re

from docutils import nodes
from sphinx.addnodes import pending_xref

# The last author, or the first before "et al.", and then the year.
_CITATION = re.compile(
    r"\b([A-Z][a-zß-ž]+(?:-[A-Z][a-z]+)?)(?:['’]s)?"
    r"(?:\set\sal\.(?:['’]s)?)?,?\s\(?((?:18|19|20)\d\d)\b(?![-/:]|\.\d)"
)
_NOT_AUTHORS = {*calendar.month_name, *calendar.month_abbr, "Copyright", "Excel"}
_UNLINKED = (nodes.reference, nodes.title, nodes.literal, nodes.FixedTextElement, nodes.math)


def _link_citations(app, doctree):
    entries = app.env.get_domain("cite").bibdata.data.entries
    keys = {
        (name, entry.fields["year"]): key
        for key, entry in entries.items()
        for author in entry.persons["author"]
        for name in author.last_names
    }
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, _UNLINKED):
            continue
        parts, start = [], 0
        for match in _CITATION.finditer(text):
            if match[1] not in _NOT_AUTHORS:
                key = keys.get(match.groups(), "".join(match.groups()))
                link = pending_xref(refdomain="cite", reftype="year", reftarget=key)
                parts += [nodes.Text(text[start : match.start(2)]), link]
                link += nodes.inline("", match[2])
                start = match.end(2)
        if parts:
            text.parent.replace(text, [*parts, nodes.Text(text[start:])])


def setup(app):
    app.connect("doctree-read", _link_citations)
    return {"parallel_read_safe": True}
