"""How the solves of an effective property approach their tolerance."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def draw_convergence(
    figure: Figure, convergence: Mapping[str, Sequence[float]], tolerance: float
) -> None:
    """Replace the figure's content with each load's estimated error against the iteration."""
    figure.clear()
    axes = figure.add_subplot(yscale="log", ylim=(tolerance / 100, 10))
    axes.set_xlabel("Iteration", fontsize="small")
    axes.set_ylabel("Estimated error", fontsize="small")
    for load, errors in convergence.items():
        axes.plot(np.clip(errors, tolerance / 100, 10), marker=".", markersize=3, label=load)
    axes.axhline(tolerance, color="black", linestyle="--", linewidth=1, label="tolerance")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.minorticks_off()
    axes.tick_params(labelsize="small")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, fontsize="x-small", loc="outside right upper", labelspacing=0.3)
