import re
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src" / "meshwood"
LAYERS = "maps", "woods", "bijection", "codec", "formats", "draw", "batch", "cli"


def test_imports_run_one_way():
    paths = [path for path in SOURCE.rglob("*.p*") if path.suffix in (".py", ".pxd")]
    assert len(paths) > 50
    for path in paths:
        top = path.relative_to(SOURCE).parts[0]
        if top not in ("__init__.py", "__main__.py"):
            above = LAYERS[LAYERS.index(top) + 1 :] if top in LAYERS else LAYERS
            text = path.read_text("utf-8")
            used = re.findall(
                r"^\s*(?:from|import) (?:cython\.cimports\.)?meshwood\.(\w+)", text, re.M
            )
            assert not set(used) & set(above), path


def test_the_command_starts_without_heavy_imports():
    script = "import sys, meshwood.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "meshwood.cli" in loaded and "numpy" not in loaded
