"""The charts of the docs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

LABELS = (
    "connectivity, against Draco",
    "11 bits, against Draco",
    "14 bits, against Draco",
    "lossless, against xz",
)


def draw_chart(ratios: Sequence[Sequence[float]], path: Path) -> None:
    """A dot for each mesh, on a bar to the geometric mean."""
    figure = Figure(figsize=(6.4, 2.5), layout="constrained", facecolor="white")
    axes = figure.subplots()
    for row, column in enumerate(np.array(ratios).T):
        mean = np.exp(np.log(column).mean())
        axes.barh(row, mean, 0.62, color="#cfe3d4")
        axes.scatter(column, row + np.linspace(-0.2, 0.2, len(column)), 9, "#1b5e38", linewidths=0)
        axes.text(1.03, row, f"{mean:.2f}", va="center", weight="bold")
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(LABELS)), LABELS)
    axes.set(
        xlim=(0, 1.12), xlabel=f"size over the peer's, {len(ratios)} meshes left out of training"
    )
    axes.invert_yaxis()
    axes.tick_params(left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    _save(figure, path)


def draw_front(points: Mapping[str, Sequence[float]], meshes: int, path: Path) -> None:
    """Each codec's size against its time to decode. Draco's levels are joined."""
    figure = Figure(figsize=(6.4, 3.6), layout="constrained", facecolor="white")
    axes = figure.subplots()
    sizes, times = np.array([xy for name, xy in points.items() if "Draco" in name]).T
    axes.plot(times, sizes, color="#bbbbbb", zorder=0)
    for name, (size, time) in points.items():
        colour = "#1b5e38" if "Meshwood" in name else "#555555"
        axes.scatter(time, size, 30, colour)
        ours = {"xytext": (0, -14), "ha": "center", "weight": "bold"}
        style = ours if "Meshwood" in name else {"xytext": (4, 4), "size": 9}
        axes.annotate(name, (time, size), textcoords="offset points", color=colour, **style)
    axes.set(xscale="log", yscale="log", ylabel="size, over Draco 10's")
    axes.set_xlabel(f"time to decode, over Draco 10's; {meshes} meshes at 14 bits")
    for axis, ticks in (axes.xaxis, (0.1, 0.2, 0.5, 1, 2)), (axes.yaxis, (0.6, 1, 2, 4, 6)):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.spines[["top", "right"]].set_visible(False)
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with rc_context({"svg.hashsalt": "meshwood"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
