"""``napari-senn demo``."""

import os
import sys
from pathlib import Path

import click
import tifffile

from .. import io
from ..io.atomic import atomic_write
from ..microstructure import Microstructure
from ..model.planes import ANY
from ..project.request import RunRequest
from ..samples import sample_material
from ..samples.imaging import imaged
from ..study.folder import StudyFolder
from .run import run_and_tell
from .terminal import PATH, print_notes

_GREYS = (60, 180, 180)  # the binder looks like the grains, so the image shows pore and solid


@click.command()
@click.option("-o", "--output", type=PATH, default="senn-demo", show_default=True, help="A folder.")
@click.option("--no-viewer", is_flag=True, help="Do not open napari at the end.")
def command(output: Path, no_viewer: bool) -> None:
    """Take a synthetic grey micrograph of an electrode to a report, and compare with its 3D truth.

    The results open in napari if there is a display.
    """
    click.echo("Imaging a synthetic electrode. The first run also compiles the kernels.", err=True)
    StudyFolder(output).check_usable()
    micrograph, truth = output / "synthetic-electrode.tif", output / "synthetic-truth.ome.tif"
    size = _write_material(micrograph, truth)
    request = RunRequest(files={ANY: [micrograph]}, voxel_size=size, pore=(0,), reference=truth)
    finished = run_and_tell(request, output)
    if no_viewer:
        return
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        print_notes(["There is no display, so napari was not opened."])
        return
    try:
        from ..widgets.demo import show_demo
    except ImportError:
        print_notes(['To see the results in napari, install Qt: pip install "napari[all]"'])
    else:
        click.echo("Opening napari. Close its window to finish.", err=True)
        show_demo(finished.project_file)


def _write_material(micrograph: Path, truth: Path) -> float:
    """Write the files that are not there yet, and return the pixel size in µm."""
    material = sample_material("electrode")
    section = material.sections[ANY]
    if not micrograph.exists():
        with atomic_write(micrograph) as partial:
            tifffile.imwrite(partial, imaged(section, _GREYS))
    if not truth.exists():
        solid = material.truth.indices > 0
        io.write(truth, Microstructure.from_labels(solid, voxel_size=section.spacing[0]))
    return section.spacing[0]
