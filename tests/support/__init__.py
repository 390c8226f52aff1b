"""What the tests, the benchmarks and the fuzzers share. It holds no tests of its own.

Inputs:   shapes, small_maps, value_cases, edge_cases, exact_cases, mesh_files, scene_files,
          fragile_scenes
Judges:   checker, scene_checker, digests, both_decoders, value_trips, branches
Scripts:  interface, cross_build, web_files; run each with tests/ on PYTHONPATH, as
          `python -m support.NAME`
"""

from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent
GOLDEN = TESTS / "golden"
SHARED = TESTS.parent.parent / "shared"
