"""Imports go one way, also those inside functions and those only for type checkers."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

from ecgate.released import MOVED

ROOT = Path(__file__).parents[1]
LAYERS = ["models", "hdl", "sim", "boards", "app"]
# Within the application, a part imports only the parts before it.
APP = "released console folders parallel recordings analysis testing scoring fitting report live"
APP = APP.split()


def name_of(path):
    layer, *rest = path.relative_to(ROOT).with_suffix("").parts
    words = ["ecgate", *[layer] * (layer != "app"), *rest]
    return ".".join(words).removesuffix(".__init__")


FILES = {name_of(path): path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}


def imports_of(name):
    package = name if FILES[name].stem == "__init__" else name.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(FILES[name].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            found |= {
                f"{base}.{x.name}" if f"{base}.{x.name}" in FILES else base for x in node.names
            }
    return {module for module in found if module.partition(".")[0] == "ecgate"}


GRAPH = {name: imports_of(name) for name in FILES}


def rank(name):
    layer, part, *_ = FILES[name].relative_to(ROOT).with_suffix("").parts
    return LAYERS.index(layer), (APP.index(part) if part in APP else len(APP)) * (layer == "app")


def test_no_module_imports_from_above():
    assert "ecgate.models.common.formats" in GRAPH["ecgate.hdl.common.streams"]
    assert not [(a, b) for a in GRAPH for b in GRAPH[a] if rank(b) > rank(a)]


def test_there_is_no_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_nothing_imports_by_an_old_path():
    old = {f"ecgate.{path}" for path in MOVED} - {"ecgate.models.config"}
    assert not [(a, b) for a in GRAPH for b in GRAPH[a] & old]


def test_models_cores_and_tests_have_the_same_stages():
    def stages(folder):
        return {path.parent.name for path in (ROOT / folder).glob("*/*.py")}

    assert stages("models") <= stages("hdl")
    assert stages("tests/models") == stages("models")
    assert stages("tests/hdl") <= stages("hdl")
