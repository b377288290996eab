"""Sections in their phases' colours: side by side on one scale, or beside their micrograph."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike, NDArray

from ..microstructure import IGNORED, Microstructure, Phase
from ..microstructure.datatype import phase_counts
from ..model.planes import axes_of, cut
from ..model.source import Source

_MOST_PIXELS = 1000  # along a side; no figure shows more
_LONGEST_NAME = 40
_CANDIDATES = 5  # along each side, of the places from which a typical part is taken
_WASH = 0.6  # the opacity of phases over their micrograph
_OUTLINE_COLOUR = "#19d94f"


def typical_slice(volume: Microstructure, plane: str) -> Microstructure:
    """Return the slice on this plane whose fractions are nearest to the volume's."""
    size = volume.voxel_size and tuple(volume.voxel_size[axis] for axis in axes_of(plane))
    slices = cut(volume.indices, plane, _CANDIDATES**2)
    return Microstructure(_most_typical(slices, volume.fractions), volume.phases, size)


def typical_window(
    sections: Sequence[Microstructure], extent: Sequence[float], fractions: Sequence[float]
) -> Microstructure:
    """Return the part of the sections, of this height and width, that is nearest the fractions."""
    windows = []
    for section in sections[:: ceil(len(sections) / _CANDIDATES)]:
        size = np.minimum(np.ceil(np.divide(extent, section.spacing)), section.shape).astype(int)
        tops, lefts = np.linspace(0, section.shape - size, _CANDIDATES, dtype=int).T
        corners = product(np.unique(tops), np.unique(lefts))
        windows += [section.indices[y : y + size[0], x : x + size[1]] for y, x in corners]
    return replace(sections[0], indices=_most_typical(windows, fractions))


def _most_typical(
    candidates: Sequence[NDArray[np.uint8]], fractions: ArrayLike
) -> NDArray[np.uint8]:
    """Return the candidate nearest to the fractions. Ignored pixels count against it."""
    wanted = np.asarray(fractions)
    shares = np.array([phase_counts(each, len(wanted)) / each.size for each in candidates])
    return candidates[np.abs(shares - wanted).sum(axis=1).argmin()]


def draw_slices(
    figure: Figure, sections: Mapping[str, Microstructure], plane: str | None, unit: str
) -> None:
    """Draw a row of titled sections, each as far as the last one reaches, on one scale.

    Their voxel sizes are in ``unit``. The axes are named only if the sections have a plane.
    """
    figure.clear()
    panels = figure.subplots(1, len(sections), squeeze=False, sharey=True)[0]
    last = list(sections.values())[-1]
    height, width = np.multiply(last.shape, last.spacing)
    across, down = (f"{axis} ({unit})" for axis in plane) if plane else (unit, unit)
    for axes, (title, section) in zip(panels, sections.items(), strict=True):
        _draw_section(axes, section)
        axes.set(xlim=(0, width), ylim=(height, 0))
        axes.set_title(f"{title}, {plane}" if plane else title, fontsize="medium", parse_math=False)
        axes.set_xlabel(across, fontsize="small")
    panels[0].set_ylabel(down, fontsize="small")


def draw_segmented(figure: Figure, section: Microstructure, source: Source | None) -> None:
    """Draw a micrograph with the specimen's outline, and beside it the phases laid over it.

    Without a micrograph, only the section is drawn.
    """
    figure.clear()
    micrograph, overlay = (source.thumbnail, source.overlay) if source else (None, None)
    panels = figure.subplots(1, 1 if micrograph is None else 2, squeeze=False)[0]
    if micrograph is not None:
        for axes in panels[: 1 if overlay is None else 2]:
            axes.imshow(micrograph, cmap="gray", vmin=0, vmax=255)
            axes.set(xticks=[], yticks=[])
        panels[0].set_title("The image", fontsize="medium")
    if overlay is None:
        _draw_section(panels[-1], section)
        panels[-1].set_xlabel("pixels" if section.voxel_size is None else "µm", fontsize="small")
        return
    if (overlay == IGNORED).any():
        _draw_outline(panels[0], overlay != IGNORED)
        panels[0].set_title("The image, with the part in use outlined", fontsize="medium")
    panels[1].imshow(coloured(overlay, section.phases) * [1, 1, 1, _WASH], interpolation="nearest")
    panels[1].set_title("The phases, drawn over it", fontsize="medium")


def _draw_outline(axes: Axes, used: NDArray[np.bool_]) -> None:
    height, width = used.shape
    places = np.arange(-1, width + 1), np.arange(-1, height + 1)
    axes.contour(*places, np.pad(used, 1), [0.5], colors=_OUTLINE_COLOUR, linewidths=1.5)
    axes.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5))


def coloured(indices: NDArray[np.uint8], phases: Sequence[Phase]) -> NDArray[np.float32]:
    """RGBA from 0 to 1. Ignored pixels are clear."""
    lookup = np.zeros((IGNORED + 1, 4), np.float32)
    lookup[: len(phases)] = to_rgba_array([phase.colour for phase in phases])
    return lookup[indices]


def add_phase_legend(figure: Figure, phases: Sequence[Phase], width: int) -> None:
    """Below the figure, in as many columns as fit in ``width`` characters."""
    names = [
        p.name if len(p.name) <= _LONGEST_NAME else f"{p.name[:_LONGEST_NAME]}…" for p in phases
    ]
    patches = [Patch(facecolor=phase.colour, edgecolor="black", lw=0.5) for phase in phases]
    # The names go in afterwards, or a leading underscore would hide one.
    legend = figure.legend(
        patches,
        ["name"] * len(phases),
        loc="outside lower center",
        ncols=max(width // (max(map(len, names)) + 5), 1),
        frameon=False,
        handlelength=1,
        columnspacing=1.2,
        handletextpad=0.4,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def _draw_section(axes: Axes, section: Microstructure) -> None:
    step = -(-max(section.shape) // _MOST_PIXELS)
    bottom, right = np.multiply(section.shape, section.spacing)
    pixels = coloured(section.indices[::step, ::step], section.phases)
    axes.imshow(pixels, extent=(0, right, bottom, 0), interpolation="nearest")
    axes.tick_params(labelsize="x-small")
