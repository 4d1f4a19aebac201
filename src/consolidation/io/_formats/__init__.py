"""Formats that state their own layout, rewritten as one plain table for the table readers."""

from .._table.options import Call
from .gef import gef_table, is_gef
from .register import crs_table, is_xml


def stated_table(call: Call, text: str) -> str | None:
    """A GEF file or the register's XML as tab-separated text under "name [unit]", or else None."""
    if is_xml(text):
        return crs_table(call, text)
    return gef_table(call, text) if is_gef(text) else None
