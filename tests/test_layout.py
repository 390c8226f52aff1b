import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parent.parent / "src" / "meshwood"
# In each of these packages, a part imports only those before it.
LAYERS = {
    "meshwood": """maps woods bijection codec formats exact visible scenes draw measure store
    batch plugins cli""".split(),
    "meshwood.codec": "container entropy connectivity order values fast printing".split(),
    "meshwood.codec.values": "numbers rounding traversal copies prediction attributes".split(),
}


def name_of(path):
    return ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")


def sources():
    """By module. A header that no module of its name uses counts as one."""
    found = {}
    for path in SOURCE.rglob("*.p*"):
        if path.suffix in (".py", ".pxd"):
            found[name_of(path)] = found.get(name_of(path), "") + path.read_text("utf-8")
    return found


def imports(modules):
    """What each module names: at its top, inside a function, as a header, or in a string."""
    graph = {}
    for name, text in modules.items():
        named = set(re.findall(r"\bmeshwood(?:\.\w+)+", text))
        for package, names in re.findall(r"from (meshwood[\w.]*) import (\([^)]*|.*)", text):
            parts = {f"{package}.{word}" for word in re.findall(r"(?<!as )\b\w+", names)}
            # Taking modules from a package runs none of its lazy exports.
            named = named - {package} | parts if parts <= modules.keys() else named | parts
        graph[name] = named & modules.keys() - {name}
    return graph


def test_no_import_is_a_cycle():
    graph = imports(sources())
    assert sum(map(len, graph.values())) > 500
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    "line",
    [
        'import_module("meshwood.draw.notebook")',
        "def f():\n    from meshwood.bijection import counting",
        "from meshwood.codec.connectivity._walker cimport Walker",
    ],
)
def test_a_cycle_would_be_seen(line):
    modules = sources()
    modules["meshwood.maps._halfedges"] += line
    modules["meshwood.bijection._closure"] += "from meshwood.maps import pieces"
    with pytest.raises(CycleError):
        TopologicalSorter(imports(modules)).prepare()


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    def layer(name):
        part = name.removeprefix(f"{package}.").split(".")[0]
        return LAYERS[package].index(part) if part in LAYERS[package] else None

    for name, used in imports(sources()).items():
        own = layer(name) if name.startswith(f"{package}.") else None
        if own is None and package == "meshwood" and name not in (package, "meshwood.__main__"):
            own = -1
        if own is not None:
            above = [x for x in used if x.startswith(package) and (layer(x) or 0) > own]
            assert not [x for x in above if layer(x) is not None], name


def test_measuring_knows_no_encoder():
    graph, seen = imports(sources()), set()
    waiting = [name for name in graph if name.startswith("meshwood.measure")]
    while waiting:
        seen.add(name := waiting.pop())
        waiting += graph[name] - seen
    assert "meshwood.formats.gltf.asset" in seen
    encoders = r"meshwood\.(scenes|visible|exact|store|woods|rivals|codec\.(?!container|printing))"
    assert [name for name in seen if re.match(encoders, name)] == []


def test_no_module_is_imported_by_a_name_that_is_put_together():
    users = {
        name for name, text in sources().items() if re.search("import_module|__import__", text)
    }
    assert users == {"meshwood._lazy", "meshwood.extras"}


def test_each_package_names_its_files():
    for path in SOURCE.rglob("__init__.py"):
        opening = set(re.findall(r"\w+", path.read_text("utf-8").split('"""')[1]))
        files = {p.stem for p in path.parent.iterdir() if p.suffix in (".py", ".pxd") or p.is_dir()}
        assert {name for name in files if not name.startswith("__")} <= opening, path


def test_the_command_starts_without_heavy_imports():
    script = "import sys, meshwood.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "meshwood.cli" in loaded and "numpy" not in loaded
