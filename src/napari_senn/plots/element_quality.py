"""How well shaped a mesh's elements are."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..meshing import TetMesh

_REGULAR = 70.53  # degrees: no tetrahedron's smallest dihedral angle is larger
_BINS = np.arange(0, 73, 2)


def draw_element_quality(figure: Figure, mesh: TetMesh) -> None:
    """A histogram of each element's smallest dihedral angle, stacked by phase."""
    figure.clear()
    axes = figure.subplots()
    below, bars = np.zeros(len(_BINS) - 1), []
    for phase in mesh.phases:
        counts = np.histogram(mesh.smallest_angles[mesh.labels == phase.value], _BINS)[0]
        shares = 100 * counts / len(mesh.elements)
        style: dict[str, Any] = {"color": phase.colour, "edgecolor": "0.3", "linewidth": 0.3}
        bars.append(axes.bar(_BINS[:-1], shares, np.diff(_BINS), below, align="edge", **style))
        below = below + shares
    worst = float(mesh.smallest_angles.min())
    axes.axvline(worst, color="0.3", linestyle=":", linewidth=1)
    axes.annotate(
        "worst",
        (worst, 0.5),
        (-11, 0),
        ("data", "axes fraction"),
        "offset points",
        rotation=90,
        fontsize=8,
    )
    axes.set_xlim(0, _BINS[-1])
    axes.set_xlabel(f"Smallest dihedral angle (°); {_REGULAR:.1f} is ideal", fontsize=9)
    axes.set_ylabel("Elements (%)", fontsize=9)
    axes.tick_params(labelsize=8)
    names = [phase.name for phase in mesh.phases]
    legend = axes.legend(bars, names, fontsize=8, frameon=False, handlelength=1, loc="upper right")
    legend.set_in_layout(False)
    for text in legend.get_texts():
        text.set_parse_math(False)
