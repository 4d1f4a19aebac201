"""Sphinx settings for the manual."""

import contextlib
import sys
from collections.abc import Mapping
from pathlib import Path

from cycler import cycler
from docutils import nodes

import consolidation
from consolidation._base.public import source_modules

sys.path.extend(str(Path(__file__).parent / folder) for folder in ("_ext", "figures", ".."))
from api_links import public_classes

import validation

project = "consolidation"
author = "The consolidation developers"
copyright = f"2026, {author}"
release = consolidation.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "matplotlib.sphinxext.plot_directive",
    "sphinx-mathjax-offline",
    "sphinxcontrib.bibtex",
    "api_links",
    "citations",
]
exclude_patterns = ["_build", "jupyter_execute", "**/.ipynb_checkpoints"]
html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "alpha"
bibtex_reference_style = "author_year"

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_in_temp = True
nb_execution_timeout = 300
nb_merge_streams = True

autodoc_member_order = "bysource"
autodoc_typehints = "none"
# A class shows what it inherits from a private base. What a public base has is shown there.
_shown_elsewhere = (*public_classes(), Mapping, dict, tuple, BaseException)
autodoc_default_options = {
    "inherited-members": ",".join(sorted(base.__name__ for base in _shown_elsewhere))
}
toc_object_entries_show_parents = "hide"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_attr_annotations = False
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
default_role = "code"

plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = True
# The directive's own template puts the link to the script above the figure, away from the caption.
plot_template = """
{% for img in images %}
.. figure:: {{ build_dir }}/{{ img.basename }}.png
   {% for option in options -%}
   {{ option }}
   {% endfor %}

   {{ caption.split() | join(" ") }}
   {% if src_name %}(:download:`script <{{ build_dir }}/{{ src_name }}>`){% endif %}
{% endfor %}
"""
# For the figures that draw with matplotlib directly.
plot_rcparams = {
    "axes.prop_cycle": cycler(color=consolidation.plot.COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
plot_apply_rcparams = True


def _no_type(app, what, name, obj, options, lines):
    """Napoleon takes what precedes a colon in a property's first line for its type."""
    if what in ("property", "attribute", "data") and lines and ":" in lines[0]:
        lines[0] = ": " + lines[0]


def _trim_examples(app, doctree):
    """Drop the blank line that doctest needs before a closing fence."""
    for block in doctree.findall(nodes.literal_block):
        if block.get("language") == "pycon":
            block.rawsource = block.astext().rstrip()
            block[:] = [nodes.Text(block.rawsource)]


def _compute_validation(app, docname, source):
    if docname == "validation":
        source[0] = validation.refreshed(source[0])


def setup(app):
    # Public classes name their package as their module, but autodoc and viewcode need their file.
    restored = contextlib.ExitStack()
    restored.enter_context(source_modules())
    app.connect("build-finished", lambda *_: restored.close())
    app.set_html_assets_policy("always")  # MathJax on every page, for the titles in the sidebar
    app.connect("env-get-outdated", lambda *_: ["validation"])
    app.connect("source-read", _compute_validation)
    app.connect("doctree-read", _trim_examples)
    app.connect("autodoc-process-docstring", _no_type, priority=100)
