"""The README's chart of sizes."""

from collections.abc import Sequence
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
    with rc_context({"svg.hashsalt": "meshwood"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
