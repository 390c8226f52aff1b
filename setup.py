"""Compiles the kernels: every module that imports cython.

MESHWOOD_CHECKED=1 builds them with bounds checks. CFLAGS may choose another optimisation level.
"""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("MESHWOOD_CHECKED") == "1"
BUILD = Path("build", "checked" if CHECKED else "plain")
JOBS = os.cpu_count() or 1
# One copy of Cython's memoryview support, not one a kernel: a faster build and import.
SHARED = "meshwood._cython_support"
DECODER = sorted(map(str, Path("decoder").rglob("*.[ch]")))


def compiler_flags() -> list[str]:
    if sys.platform == "win32":
        return []
    # Wrapping overflow and unfused arithmetic give the same bits at every optimisation level.
    flags = ["-fwrapv", "-ffp-contract=off"]
    chosen = os.environ.get("CFLAGS", "")
    if not re.search(r"(^|\s)-O", chosen):
        flags.append("-O3")
    if not re.search(r"(^|\s)-g", chosen):
        flags.append("-g0")
    return flags


def extensions() -> list[Extension]:
    flags = compiler_flags()
    BUILD.mkdir(parents=True, exist_ok=True)
    found = [Extension(SHARED, [str(BUILD / "_cython_support.c")], extra_compile_args=flags)]
    for path in sorted(Path("src").rglob("*.py")):
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE):
            name = ".".join(path.with_suffix("").parts[1:])
            decoder = DECODER if ".fast." in name else []
            found.append(
                Extension(name, [str(path)], ["decoder"], depends=decoder, extra_compile_args=flags)
            )
    return found


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            extensions(),
            build_dir=str(BUILD),
            include_path=["src"],
            nthreads=JOBS,
            cache="CYTHON_CACHE_DIR" in os.environ,
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
                "show_performance_hints": False,
            },
        ),
        options={"build": {"build_base": str(BUILD)}, "build_ext": {"parallel": JOBS}},
    )
