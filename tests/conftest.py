import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import meshwood

ROOT = Path(__file__).resolve().parent.parent


def pytest_sessionstart(session):
    """A stale compiled module would hide an edit to its source."""
    package = Path(meshwood.__file__).parent
    if package != ROOT / "src" / "meshwood":
        return
    for built in package.rglob(f"*{EXTENSION_SUFFIXES[0]}"):
        source = built.with_name(built.name.split(".")[0] + ".py")
        if source.exists() and source.stat().st_mtime > built.stat().st_mtime + 1:
            pytest.exit(f"{source} changed: run `python setup.py build_ext --inplace`", 1)


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the reference data in {folder}")
        pytest.skip("the reference data in ../shared is absent")
    return folder
