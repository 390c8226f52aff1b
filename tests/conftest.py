import os
import re
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import meshwood

ROOT = Path(__file__).resolve().parent.parent


def with_headers(source, package):
    paths = [source]
    for path in paths:
        text = path.read_text("utf-8") if path.exists() else ""
        for a, b in re.findall(r"cimports\.meshwood\.([\w.]+)|meshwood\.([\w.]+) cimport", text):
            if (header := package / f"{(a or b).replace('.', '/')}.pxd") not in paths:
                paths.append(header)
    return paths


def pytest_sessionstart(session):
    """A stale compiled module would hide an edit to its source."""
    package = Path(meshwood.__file__).parent
    if package != ROOT / "src" / "meshwood":
        return
    for built in package.rglob(f"*{EXTENSION_SUFFIXES[0]}"):
        source = built.with_name(built.name.split(".")[0] + ".py")
        for path in with_headers(source, package):
            if path.exists() and path.stat().st_mtime > built.stat().st_mtime + 1:
                pytest.exit(f"{path} changed: run `./run test`, which rebuilds", 1)


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the reference data in {folder}")
        pytest.skip("the reference data in ../shared is absent")
    return folder
