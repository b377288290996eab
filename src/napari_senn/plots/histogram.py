"""The histogram of grey values, coloured by the phase that each value falls in."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray


def draw_histogram(
    figure: Figure,
    counts: NDArray[np.int64],
    edges: NDArray[np.float64],
    thresholds: Sequence[float],
    colours: Sequence[str],
) -> list[Line2D]:
    """Returns the thresholds' lines. Heights are square roots, so that a rare phase shows."""
    figure.clear()
    axes = figure.add_subplot()
    heights = np.sqrt(counts)
    phases = np.searchsorted(thresholds, (edges[1:] + edges[:-1]) / 2)
    for phase, colour in enumerate(colours):
        axes.stairs(np.where(phases == phase, heights, 0), edges, fill=True, color=colour)
    axes.stairs(heights, edges, color="0.3", linewidth=0.6)
    # A saturated background would flatten the rest.
    top = 1.1 * min(heights.max(), 2 * heights[1:-1].max(initial=0) or np.inf)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, top), yticks=[])
    axes.set_xlabel("Grey value", fontsize=8, labelpad=1)
    axes.set_ylabel("√ pixels", fontsize=8)
    axes.tick_params(labelsize=8)
    return [axes.axvline(threshold, color="#c0182b", linewidth=2) for threshold in thresholds]
