"""``napari-senn study``."""

from pathlib import Path
from typing import Any

import click

from ..model import load_model
from ..properties import PROPERTIES, read_materials
from ..sampling.schedule import ReconstructionSettings
from ..study.estimate import estimate
from ..study.plan import Plan, StudySettings, make_plan
from ..study.running import FinishedStudy, study_job
from .reading import VoxelSize, read_image, voxel_size_option
from .reconstruct import boundary_option, quality_option, shape_option
from .terminal import PATH, output_option, run_with_progress, seed_option, threads_option


@click.command()
@click.argument("model", type=PATH)
@click.option("--count", type=int, default=StudySettings.count, show_default=True, help="Samples.")
@shape_option
@seed_option
@quality_option
@boundary_option
@click.option("--reference", type=PATH, help="A real 3D volume.  [default: the training sections]")
@voxel_size_option
@click.option(
    "--descriptors/--no-descriptors",
    default=StudySettings.descriptors,
    show_default=True,
    help="Compute the morphological descriptors.",
)
@click.option(
    "--property",
    "properties",
    type=click.Choice([*PROPERTIES, "none"]),
    multiple=True,
    default=StudySettings.properties,
    show_default=True,
    help="An effective property to compute. Repeat it for several.",
)
@click.option("--pore", type=int, multiple=True, metavar="VALUE", help="The pore's label value.")
@click.option("--materials", type=PATH, help="A materials table, for conductivity and stiffness.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on a dask.distributed cluster.")
@threads_option
@output_option("The study's folder.")
def command(
    model: Path,
    count: int,
    reference: Path | None,
    voxel_size: VoxelSize,
    descriptors: bool,
    properties: tuple[str, ...],
    pore: tuple[int, ...],
    materials: Path | None,
    scheduler: str | None,
    threads: int | None,
    output: Path,
    **volume: Any,
) -> None:
    """Grow and measure many samples from a MODEL, and write a report.

    Run it again with the same settings to resume a study that was stopped.
    """
    settings = StudySettings(
        count=count,
        volume=ReconstructionSettings(**volume),
        descriptors=descriptors,
        properties=tuple(name for name in properties if name != "none"),
        pore=pore or None,
        materials=None if materials is None else read_materials(materials),
    )
    trained = load_model(model)
    real = None if reference is None else read_image(reference, voxel_size)
    run_and_tell(make_plan(trained, settings, real), output, scheduler, threads)


def run_and_tell(
    plan: Plan, folder: Path, scheduler: str | None = None, threads: int | None = None
) -> FinishedStudy:
    click.echo(estimate(plan.model, plan.settings, plan.reference_voxels), err=True)
    study = run_with_progress(study_job(plan, folder, scheduler, threads))
    click.echo("\n".join([*study.statements, f"Wrote {study.folder.report}"]))
    return study
