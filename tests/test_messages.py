"""Messages can be printed where output is in cp1252, as when it is redirected on Windows."""

import ast
import re

from tests.support import ROOT

SOURCE = ROOT / "src" / "consolidation"
# The readers' vocabulary and patterns hold any character, but are never a sentence.
READERS, SENTENCE = ("io/", "_base/labels.py"), re.compile(r"\b[a-z]+ [a-z]+ [a-z]+\b")
PROSE = re.compile(r'^ *r?""".*?"""$|#[^"\n]*$', re.DOTALL | re.MULTILINE)


def printable(text):
    return text.encode("cp1252", "ignore").decode("cp1252") == text


def literals(node, raised=False):
    """Each string but the docstrings, with an f-string's parts joined, and if it is raised."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.JoinedStr):
        yield "x".join(x.value for x in node.values if isinstance(x, ast.Constant)), raised
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value, raised
    for child in ast.iter_child_nodes(node):
        yield from literals(child, raised or isinstance(node, ast.Raise))


def unprintable(name, code):
    if printable(PROSE.sub("", code)):  # most files, which then need no parsing
        return set()
    found = {(text, raised) for text, raised in literals(ast.parse(code)) if not printable(text)}
    if name.startswith("plot/"):  # its other strings are drawn
        return {text for text, raised in found if raised}
    if name.startswith(READERS):
        return {text for text, raised in found if raised or SENTENCE.search(text)}
    return {text for text, _ in found}


def test_messages_are_printable_in_cp1252():
    names = [path.relative_to(SOURCE).as_posix() for path in SOURCE.rglob("*.py")]
    found = {name: unprintable(name, (SOURCE / name).read_text("utf-8")) for name in names}
    assert len(found) > 100 and not {name: texts for name, texts in found.items() if texts}


def test_a_message_is_told_from_a_docstring_a_label_and_a_pattern():
    code = '"√a"\nlabel = "√b"\nnote = f"√c of {x} is low"\nraise InputError("√d")'
    assert unprintable("plot/_cv.py", code) == {"√d"}
    assert unprintable("io/_text/units.py", code) == {"√d", "√c of x is low"}
    assert unprintable("layer.py", code) >= {"√b", "√d"} and not unprintable("layer.py", '"√a"')
