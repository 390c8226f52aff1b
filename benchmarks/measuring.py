"""Timing, peak memory, the calls that are compared, and tables."""

import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import DracoPy
import numpy as np

import meshwood

Call = Callable[[], Any]
# The positions that stand in for none cost Draco this much, beside its 11-byte header.
BLANK_POSITIONS = 46


def seconds(*calls: Call, budget: float = 0.6) -> list[float]:
    """The least processor time of each call. They take turns, so that all meet the same noise."""
    best = [float("inf")] * len(calls)
    began, rounds = time.process_time(), 0
    while rounds < 2 or (time.process_time() - began < budget and rounds < 25):
        for i, call in enumerate(calls):
            start = time.process_time()
            call()
            best[i] = min(best[i], time.process_time() - start)
        rounds += 1
    return best


def triangles(mesh: meshwood.Mesh) -> np.ndarray:
    if mesh.face_size == 3:
        return np.asarray(mesh.faces, np.uint32)
    fans = [(f[0], f[i], f[i + 1]) for f in mesh.faces for i in range(1, len(f) - 1)]
    return np.array(fans, np.uint32)


def draco(mesh: meshwood.Mesh, bits: int = 14, level: int = 10) -> Call:
    points, faces = np.asarray(mesh.vertices, np.float32), triangles(mesh)
    return lambda: DracoPy.encode(points, faces, quantization_bits=bits, compression_level=level)


def draco_connectivity(mesh: meshwood.Mesh) -> Call:
    """Distinct positions that all round to 0."""
    points, faces = np.zeros((mesh.vertex_count, 3), np.float32), triangles(mesh)
    points[:, 0] = np.arange(mesh.vertex_count)
    options = {"quantization_range": 1e12, "quantization_origin": [0, 0, 0]}
    return lambda: DracoPy.encode(
        points, faces, quantization_bits=1, compression_level=7, **options
    )


def draco_decoding(data: bytes) -> Call:
    return lambda: DracoPy.decode(data)


def rounded(mesh: meshwood.Mesh, bits: int = 14, fast: bool = False) -> Call:
    return lambda: meshwood.compress(mesh, bits=bits, keep_order=False, fast=fast)


def lossless(mesh: meshwood.Mesh) -> Call:
    return lambda: meshwood.compress(mesh)


def optimal(mesh: meshwood.Mesh) -> Call:
    return lambda: meshwood.encode(meshwood.Triangulation.from_faces(mesh.faces), method="optimal")


def decompression(data: bytes) -> Call:
    return lambda: meshwood.decompress(data)


def exact(data: bytes) -> Call:
    return lambda: meshwood.compress_bytes(data)


def restoration(data: bytes) -> Call:
    return lambda: meshwood.decompress_bytes(data)


def peak_bytes(job: Callable[[Any], Call], argument: Any) -> int:
    """How far one call of `job(argument)` raises the resident memory of a new process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "argument")
        path.write_bytes(pickle.dumps(argument, protocol=5))
        return int(subprocess.check_output([sys.executable, __file__, job.__name__, path]))


def _high_water() -> int:
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def _report_peak(job: str, path: str) -> None:
    with open(path, "rb") as file:
        call = globals()[job](pickle.load(file))
    meshwood.decompress(meshwood.compress(meshwood.Mesh(np.eye(3), [[0, 1, 2]])))
    if (reset := Path("/proc/self/clear_refs")).exists():
        reset.write_text("5")
    before = _high_water()
    call()
    print(_high_water() - before)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    """Print Markdown, a row as soon as it is measured, and return the rows."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    seen = []
    for row in rows:
        print_row(row)
        seen.append(row)
    return seen


def print_row(row: Sequence[Any]) -> None:
    cells = (
        f"{c:.2f}" if isinstance(c, float) else f"{c:,}" if isinstance(c, int) else c for c in row
    )
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    _report_peak(*sys.argv[1:])
