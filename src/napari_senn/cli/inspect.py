"""``napari-senn inspect``: show how a file is read."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from .. import io
from ..io.atomic import check_destination
from ..io.writer import saving_notes
from ..microstructure import Microstructure, describe_shape
from ..microstructure.datatype import phase_counts
from ..specimen.reading import read_job
from .reading import VoxelSize, margins_option, uses_outline, voxel_size_option
from .terminal import PATH, overwrite_option, print_notes, run_with_progress


@click.command("inspect")
@click.argument("file", type=PATH)
@voxel_size_option
@margins_option
@click.option("--variable", help="The array to take from a file that holds several.")
@click.option("--layout", help="A raw file's x, y, z and type, such as 50x40x30_uint8.")
@click.option("--keep-strays", is_flag=True, help="Keep up to 8 values as phases, however rare.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("-o", "--output", type=PATH, help="Also save as .ome.tif, .raw, .vti, .npy or .h5.")
@overwrite_option
def command(
    file: Path,
    voxel_size: VoxelSize,
    keep_margins: bool,
    variable: str | None,
    layout: str | None,
    keep_strays: bool,
    as_json: bool,
    output: Path | None,
    overwrite: bool,
) -> None:
    """Show the size and phases of a segmented image.

    FILE is a TIFF, PNG, BMP, JPEG, PGM, PPM, NPY, NPZ, MAT, HDF5, NRRD, MetaImage, NIfTI, MRC,
    Amira, VTK, VTI, GSLIB, text or raw file, an OME-Zarr folder, or a folder of numbered slices.

    In every command, an array's name or a layout may follow the file's name: scan.h5/labels, or
    rock.raw/50x40x30_uint8.
    """
    if output is not None:
        check_destination(output, overwrite=overwrite)
    job = read_job(
        [file],
        voxel_size,
        variable,
        not keep_strays,
        layout=layout,
        keep_margins=keep_margins,
        use_outline=uses_outline(),
    )
    (image,) = run_with_progress(job)
    print_notes(image.notes)
    if output is not None:
        io.write(output, image, overwrite=overwrite)
        print_notes(f"{output.name}: {note}" for note in saving_notes(output, image))
    summary = _summary(image)
    click.echo(json.dumps(summary, indent=2) if as_json else _as_text(summary))


def _summary(image: Microstructure) -> dict[str, Any]:
    counts = phase_counts(image.indices, len(image.phases))
    return {
        "shape": image.shape,
        "axes": "zyx"[-image.ndim :],
        "voxel_size": image.voxel_size,
        "length_unit": image.length_unit,
        "periodic": image.periodic,
        "ignored_pixels": int(image.indices.size - counts.sum()),
        "phases": [
            asdict(phase) | {"fraction": float(count / counts.sum()), "pixels": int(count)}
            for phase, count in zip(image.phases, counts, strict=True)
        ],
        "notes": image.notes,
    }


def _as_text(summary: dict[str, Any]) -> str:
    sides = summary["voxel_size"]
    lines = [
        f"Shape:      {describe_shape(summary['shape'])} ({', '.join(summary['axes'])})",
        f"Voxel size: {' × '.join(f'{s:g}' for s in sides) + ' µm' if sides else 'not stored'}",
    ]
    if summary["periodic"]:
        lines.append("Periodic:   yes")
    if summary["ignored_pixels"]:
        lines.append(f"Ignored:    {summary['ignored_pixels']:,} pixels")
    lines += ["", "   Value  Fraction  Name"]
    lines += [f"{p['value']:>8}  {p['fraction']:>8.4f}  {p['name']}" for p in summary["phases"]]
    return "\n".join(lines)
