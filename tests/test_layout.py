"""The rules of docs/architecture.md, checked on the import statements of the source."""

import ast
import graphlib
from pathlib import Path
from typing import NamedTuple

import pytest

import consolidation as cs

ROWS = [
    "_compat _base units loads _ground _readings",
    "_linear series laplace",
    "soil layer profile drains _clay laws nonlinear strip",
    "cv compression crs correlations incremental device phase cycles settlement peat",
    "io plot",
    "reference",
]
ROW = {name: i for i, names in enumerate(ROWS) for name in names.split()}


class Import(NamedTuple):
    """One name that a file imports from the library. Paths start below ``consolidation``."""

    file: tuple[str, ...]
    source: tuple[str, ...]
    name: str = ""

    def __repr__(self):
        return f"{'.'.join(self.file)} imports {'.'.join(self.source)} {self.name}".strip()


def imports(package):
    """Every import within the library, also those in functions and those for types only."""
    trees = {}
    for path in sorted(package.rglob("*.py")):
        trees[path.relative_to(package).with_suffix("").parts] = ast.parse(path.read_bytes())
    modules = {file[:-1] if file[-1] == "__init__" else file for file in trees}
    found = []
    for file, tree in trees.items():
        importer = file[:-1] if file[-1] == "__init__" else file
        bound = {}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    top, *source = alias.name.split(".")
                    if top == "consolidation":
                        found.append(Import(importer, tuple(source)))
            elif isinstance(node, ast.ImportFrom):
                source = tuple(node.module.split(".")) if node.module else ()
                if node.level:
                    source = file[: -node.level] + source
                elif source[0] == "consolidation":
                    source = source[1:]
                else:
                    continue
                for alias in node.names:
                    if (*source, alias.name) in modules:
                        bound[alias.asname or alias.name] = (*source, alias.name)
                        found.append(Import(importer, (*source, alias.name)))
                    else:
                        found.append(Import(importer, source, alias.name))
        for node in ast.walk(tree):  # `from .. import drains`, and later `drains._name`
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in bound:
                found.append(Import(importer, bound[node.value.id], node.attr))
    return found


def private(name):
    return name.startswith("_") and not name.endswith("__")


def between_packages(found):
    return [one for one in found if one.file and one.source and one.file[0] != one.source[0]]


def from_a_lower_row(found):
    return [one for one in between_packages(found) if ROW[one.source[0]] > ROW[one.file[0]]]


def of_private_parts(found):
    return [
        one for one in between_packages(found) if any(map(private, (*one.source[1:], one.name)))
    ]


def circle(found):
    """The files of one import circle, or an empty list."""
    graph = graphlib.TopologicalSorter()
    for one in found:
        graph.add(one.file, one.source)
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        return [".".join(file) for file in reversed(error.args[1])]
    return []


@pytest.fixture(scope="module")
def library():
    return imports(Path(cs.__file__).parent)


def test_a_module_imports_only_from_its_own_row_and_those_above(library):
    assert from_a_lower_row(library) == []


def test_no_package_imports_the_private_files_or_names_of_another(library):
    assert of_private_parts(library) == []


def test_no_files_import_each_other_in_a_circle(library):
    assert circle(library) == []


def test_nothing_imports_peat_and_the_reference_shares_only_the_argument_checks(library):
    crossing = between_packages(library)
    assert [one for one in crossing if one.source[0] == "peat"] == []
    assert {one.source[0] for one in crossing if one.file[0] == "reference"} == {"_base"}


def imports_of(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return imports(folder)


@pytest.mark.parametrize(
    ("line", "allowed"),
    [
        ("from ..phase import fit", True),
        ("from ._turns import _top", True),
        ("from .._checks import floats", True),
        ("from ..phase._record import prepare", False),
        ("from ..phase import _record", False),
        ("from consolidation.phase._record import prepare", False),
        ("import consolidation.phase._record", False),
        ("from .._checks import _convert", False),
        ("from .. import _checks as checks\nchecks._convert(1)", False),
        ("def late():\n    from ..phase import _hidden", False),
    ],
)
def test_each_way_to_a_private_part_is_seen(tmp_path, line, allowed):
    empty = dict.fromkeys(["_checks.py", "phase/__init__.py", "phase/_record.py"], "")
    found = imports_of({**empty, "cycles/_reduce.py": line}, tmp_path)
    assert (of_private_parts(found) == []) is allowed


@pytest.mark.parametrize(
    "line",
    [
        "from ._a import A",
        "from . import _a",
        "from . import A",
        "def late():\n    from ._a import A",
        "if TYPE_CHECKING:\n    from ._a import A",
    ],
)
def test_each_way_to_close_a_circle_is_seen(tmp_path, line):
    files = {"cv/__init__.py": "from ._a import A", "cv/_a.py": "from ._b import B"}
    assert circle(imports_of({**files, "cv/_b.py": ""}, tmp_path)) == []
    assert {"cv._a", "cv._b"} <= set(circle(imports_of({"cv/_b.py": line}, tmp_path)))


def test_an_import_from_a_lower_row_is_seen(tmp_path):
    files = {"layer.py": "from .cv import Fit", "cv/__init__.py": "from ..soil import Soil"}
    assert from_a_lower_row(imports_of(files, tmp_path)) == [Import(("layer",), ("cv",), "Fit")]
