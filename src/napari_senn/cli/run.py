"""``napari-senn run``."""

from pathlib import Path
from typing import Any

import click

from ..model.planes import ANY
from ..project.request import RunRequest
from ..project.running import FinishedRun, run_job
from ..properties import PROPERTIES
from ..sampling.settings import QUALITIES, QUALITY_HELP
from .lists import ManyValues, plane_options
from .pore import pore_option
from .reading import margins_option, uses_outline, voxel_size_option
from .reconstruct import connected_option
from .steering import gradient_option
from .terminal import PATH, output_option, run_with_progress, threads_option


@click.command(cls=ManyValues)
@click.argument("images", nargs=-1, type=PATH)
@plane_options
@voxel_size_option
@margins_option
@click.option("--phases", type=int, help="Phases in a grey image.  [default: from its histogram]")
@pore_option("The pore's label value, or several, or none for a material without pores.")
@click.option("--materials", type=PATH, help="A materials table, for conductivity and stiffness.")
@click.option(
    "--property",
    "properties",
    type=click.Choice([*PROPERTIES, "none"]),
    multiple=True,
    help="A property to compute. Repeat it for several.  [default: all that the inputs allow]",
)
@click.option("--count", type=int, help="Samples.  [default: as many as the range needs]")
@click.option(
    "--shape",
    nargs=3,
    type=int,
    metavar="Z Y X",
    help="Voxels along each axis.  [default: to suit the features]",
)
@click.option("--binning", type=int, help="Pixels to a voxel's side.  [default: to suit the box]")
@click.option("--seed", type=click.IntRange(min=0), help="For training and growing.  [default: 0]")
@click.option("--quality", type=click.Choice(list(QUALITIES)), help=QUALITY_HELP)
@connected_option
@gradient_option
@click.option("--reference", type=PATH, help="A real, segmented 3D volume to compare with.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on a dask.distributed cluster.")
@threads_option
@output_option("The folder for the report, the samples and the project.")
def command(
    images: tuple[Path, ...],
    xy: tuple[Path, ...],
    xz: tuple[Path, ...],
    yz: tuple[Path, ...],
    properties: tuple[str, ...],
    scheduler: str | None,
    threads: int | None,
    output: Path,
    **options: Any,
) -> None:
    """Take grey or segmented IMAGES, or a project file, to a report.

    It does what Run all does in the window, and asks nothing. The phases of a grey image are
    numbered from 0, darkest first. Run it again to resume a run that was stopped.
    """
    request = RunRequest(
        files={ANY: images, "xy": xy, "xz": xz, "yz": yz},
        properties=tuple(name for name in properties if name != "none") if properties else None,
        use_outline=uses_outline(),
        **options,
    )
    run_and_tell(request, output, scheduler, threads)


def run_and_tell(
    request: RunRequest, folder: Path, scheduler: str | None = None, threads: int | None = None
) -> FinishedRun:
    """Do a run with a progress bar, and print what its report says."""
    finished = run_with_progress(run_job(request, folder, scheduler, threads))
    wrote = f"Wrote {finished.report} and {finished.project_file}"
    click.echo("\n".join([*finished.statements, wrote]))
    return finished
