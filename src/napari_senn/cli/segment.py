"""``napari-senn segment``."""

import json
from pathlib import Path
from typing import Any

import click

from .. import io
from ..io.atomic import check_destination
from ..io.writer import saving_notes
from ..microstructure.notes import as_note
from ..project.request import RunRequest
from ..project.segmenting_alone import SegmentedImage, segment_alone_job
from .reading import margins_option, uses_outline, voxel_size_option
from .terminal import PATH, output_option, overwrite_option, print_notes, run_with_progress


@click.command()
@click.argument("image", type=PATH)
@click.option(
    "--strokes", type=PATH, help="A picture in which 0 is unpainted, and n + 1 is phase n."
)
@click.option("--phases", type=int, help="Phases, without strokes.  [default: from the histogram]")
@voxel_size_option
@margins_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@output_option("The file for the phases, such as phases.ome.tif.")
@overwrite_option
def command(
    image: Path, strokes: Path | None, as_json: bool, output: Path, overwrite: bool, **options: Any
) -> None:
    """Turn a grey or colour IMAGE into phases, and say how sure each fraction is.

    With no strokes it uses thresholds, and numbers the phases from 0, darkest first.
    """
    check_destination(output, overwrite=overwrite)
    request = RunRequest(files={}, use_outline=uses_outline(), **options)
    found = run_with_progress(segment_alone_job(image, strokes, request))
    io.write(output, found.image, overwrite=overwrite)
    print_notes([*found.image.notes, *saving_notes(output, found.image)])
    summary = _summary(found)
    click.echo(json.dumps(summary, indent=2) if as_json else _as_text(summary))


def _summary(found: SegmentedImage) -> dict[str, Any]:
    image = found.image
    rows = zip(image.phases, image.fractions.tolist(), found.low, found.high, strict=True)
    return {
        "phases": [
            {"value": phase.value, "name": phase.name, "fraction": share, "low": low, "high": high}
            for phase, share, low, high in rows
        ],
        "notes": [as_note(note).to_dict() for note in image.notes],
    }


def _as_text(summary: dict[str, Any]) -> str:
    row = "{value:>8}  {fraction:>8.4f}  {low:>6.4f}  {high:>6.4f}  {name}"
    lines = (row.format(**phase) for phase in summary["phases"])
    return "\n".join(["   Value  Fraction     Low    High  Name", *lines])
