"""The import rules of docs/architecture.md. pyproject.toml states the layers for import-linter."""

import graphlib
import re

import grimp
import pytest
from importlinter.cli import lint_imports

from tests.support import ROOT


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("consolidation", cache_dir=None)
    return {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}


def test_the_layers_hold():
    assert lint_imports(str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_the_files_of_a_public_package_are_its_own(imports):
    for importer, modules in imports.items():
        for module in modules:
            if package := re.match(r"(consolidation\.[a-z]+)\._", module):
                assert importer.startswith(package[1]), f"{importer} imports {module}"


def test_no_files_import_each_other_in_a_circle(imports):
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 100
