"""Sections of several images side by side, all on one scale."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..microstructure import IGNORED, Microstructure
from ..model.planes import PRINCIPAL, axes_of, cut


def middle_sections(volume: Microstructure) -> dict[str, Microstructure]:
    """By plane."""
    return {
        plane: Microstructure(
            cut(volume.indices, plane, 1)[0],
            volume.phases,
            volume.voxel_size and tuple(volume.voxel_size[axis] for axis in axes_of(plane)),
        )
        for plane in PRINCIPAL
    }


def draw_slices(figure: Figure, columns: Mapping[str, Mapping[str, Microstructure]]) -> None:
    """A row for each plane and a column for each image, cropped to the size of the last."""
    figure.clear()
    grid = figure.subplots(len(PRINCIPAL), len(columns), squeeze=False)
    last = list(columns.values())[-1]
    for panels, plane in zip(grid, PRINCIPAL, strict=True):
        height, width = np.multiply(last[plane].shape, last[plane].spacing)
        for axes, (title, sections) in zip(panels, columns.items(), strict=True):
            section = sections[plane]
            rows, across = np.ceil(np.divide((height, width), section.spacing)).astype(int)
            shown = np.ma.masked_equal(section.indices[:rows, :across], IGNORED)
            bottom, right = np.multiply(shown.shape, section.spacing)
            colours = ListedColormap([phase.colour for phase in section.phases])
            axes.imshow(
                shown,
                cmap=colours,
                vmin=-0.5,
                vmax=colours.N - 0.5,
                extent=(0, right, bottom, 0),
                interpolation="nearest",
            )
            axes.set(xlim=(0, width), ylim=(height, 0))
            axes.set_title(f"{title}, {plane}", fontsize="medium", parse_math=False)
            axes.tick_params(labelsize="x-small")
            axes.set_xlabel(f"{plane[0]} ({section.length_unit})", fontsize="x-small")
        panels[0].set_ylabel(f"{plane[1]} ({last[plane].length_unit})", fontsize="x-small")
    phases = last["xy"].phases
    patches = [Patch(facecolor=phase.colour, edgecolor="black") for phase in phases]
    legend = figure.legend(patches, ["name"] * len(phases), loc="outside lower center", ncols=4)
    for text, phase in zip(legend.get_texts(), phases, strict=True):
        text.set(text=phase.name, parse_math=False)
