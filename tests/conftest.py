import json
import os
import re
import shutil
import subprocess
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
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
    return paths + list((ROOT / "decoder").rglob("*.[ch]")) * (source.parent.name == "fast")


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
def judge():
    """Imports a reader of the extra `judges`."""

    def load(name):
        return import_module(name) if find_spec(name) else missing(f"{name} is not installed")

    return load


@pytest.fixture(scope="session")
def program():
    """Finds a program that only some tests need."""
    return lambda name: shutil.which(name) or missing(f"{name} is not installed")


def missing(reason):
    """CI skips nothing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        missing("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def validate():
    """The codes of the errors that the Khronos validator finds in each of some glTF files."""
    folder = ROOT / "build" / "node"
    if not (folder / "node_modules" / "gltf-validator").is_dir():
        missing("run `npm install --prefix build/node gltf-validator`")
    script = """
    for (const path of process.argv.slice(1)) {
        const bytes = new Uint8Array(require("fs").readFileSync(path));
        require("gltf-validator").validateBytes(bytes, { maxIssues: 0 }).then(({ issues }) => {
            const codes = issues.messages.filter((m) => m.severity == 0).map((m) => m.code);
            console.log(JSON.stringify([path, [...new Set(codes)]]));
        });
    }"""

    def errors(*paths):
        command = ["node", "-e", script, *map(str, paths)]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
        found = dict(map(json.loads, done.stdout.splitlines()))
        return [set(found[str(path)]) for path in paths]

    return errors
