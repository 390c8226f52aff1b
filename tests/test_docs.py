"""A page's `python` blocks and its `sh` lines that start with meshwood run in order."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = "", ".formats", ".formats.maps", ".maps", ".woods", ".bijection", ".draw"


def blocks(page):
    found = re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [(kind, text) for kind, text in found if kind == "python" or text.startswith("meshwood")]


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("knot.obj", "knot.glb") if page.name in ("README.md", "web.md") else ():
        subprocess.run([sys.executable, ROOT / "examples" / "trefoil.py", name], check=True)
    namespace = {}
    for kind, text in blocks(page):
        if kind == "python":
            exec(compile(text, page.name, "exec"), namespace)
        else:
            script = f'meshwood() {{ "{sys.executable}" -m meshwood "$@"; }}\n{text}'
            ended = subprocess.run(["sh", "-e", "-c", script], capture_output=True)
            assert ended.returncode == 0, (text, ended.stderr)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.M | re.S)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


@pytest.mark.parametrize("package", PUBLIC)
def test_every_exported_name_loads_and_is_documented(package):
    module = import_module(f"meshwood{package}")
    words = set(re.findall(r"\w+", "".join(page.read_text("utf-8") for page in PAGES)))
    for name in module.__all__:
        assert getattr(module, name) is not None and name in words, name
