"""The tables and the self-contained report.html of a finished study."""

import base64
from collections.abc import Callable
from io import BytesIO
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from .. import io
from ..descriptors import DESCRIPTORS, Comparison
from ..io.atomic import atomic_write
from ..io.tables import cell_text, write_table
from ..microstructure import Job, Microstructure, Progress
from ..model.summary import summary_of
from ..plots.descriptors import draw_descriptor
from ..plots.slices import draw_slices, middle_sections
from ..plots.tensors import draw_polar, draw_surfaces
from ..properties import materials_table
from .findings import Findings, gather_findings
from .folder import StudyFolder, sample_name
from .plan import Plan
from .tensors import AGREEMENT, Ensemble

_SHOWN_SAMPLES = 3
_STAGE = "Writing the report"


def report_job(plan: Plan, folder: StudyFolder) -> Job[tuple[str, ...]]:
    """Write them, and return the report's plain statements."""
    yield Progress(_STAGE, 0.0)
    findings = gather_findings(plan, folder)
    for name, table in findings.tables().items():
        yield Progress(_STAGE, 0.1)
        write_table(folder.table(name), table, overwrite=True)
    descriptors, properties = [], []
    if (comparison := findings.comparison) is not None:
        for place, name in enumerate(DESCRIPTORS):
            yield Progress(_STAGE, 0.2 + 0.6 * place / len(DESCRIPTORS))
            if any(i.key.descriptor == name and len(i.samples) for i in comparison.items):
                descriptors.append(_descriptor_part(findings, comparison, name))
    for ensemble in findings.ensembles:
        yield Progress(_STAGE, 0.9)
        properties.append(_property_part(ensemble))

    columns = _slice_columns(plan, folder)
    pages = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    pages.filters["cell"] = cell_text
    materials = plan.settings.materials
    page = pages.get_template("report.html.jinja").render(
        findings=findings,
        plan=plan,
        slices=_picture(lambda figure: draw_slices(figure, columns), 2.6 * len(columns), 8.4),
        descriptors=descriptors,
        properties=properties,
        agreement=f"{AGREEMENT:.0%}",
        model_summary=summary_of(plan.model),
        identity=plan.identity(),
        materials=materials_table(materials) if materials else None,
        samples=[sample_name(number) for number in (1, plan.settings.count)],
        command=_command(plan, folder),
    )
    with atomic_write(folder.report, overwrite=True) as partial:
        partial.write_text(page, "utf-8")
    return (*findings.statements, *(f"Caution: {caution}" for caution in findings.cautions))


def _slice_columns(plan: Plan, folder: StudyFolder) -> dict[str, dict[str, Microstructure]]:
    exemplars = plan.model.exemplars
    sections = exemplars.microstructures(plan.model.settings.binning)
    columns = {}
    if plan.reference is not None:
        columns["Reference"] = middle_sections(plan.reference)
    for number in range(1, min(plan.settings.count, _SHOWN_SAMPLES) + 1):
        columns[f"Sample {number}"] = middle_sections(io.read(folder.volume(number)))
    planes = columns["Sample 1"]
    return {"Exemplar": {p: sections[exemplars.source_of(p)][0] for p in planes}} | columns


def _descriptor_part(findings: Findings, comparison: Comparison, name: str) -> dict[str, Any]:
    rows = [row for row in comparison.rows(every_direction=False) if row.key.descriptor == name]
    table = comparison.table(rows).drop(columns=["Descriptor", "Meaning"])
    panels = len({item.key.phases for item in comparison.items if item.key.descriptor == name})
    height = 2.8 * -(-panels // 3)
    return {
        "about": DESCRIPTORS[name],
        "fitted": findings.is_fitted(name),
        "table": _without_empty_columns(table),
        "picture": _picture(lambda figure: draw_descriptor(figure, comparison, name), 9, height),
    }


def _property_part(ensemble: Ensemble) -> dict[str, Any]:
    if not ensemble.results:
        return {"ensemble": ensemble, "table": None, "pictures": []}
    pictures = [
        _picture(
            lambda figure, draw=draw: draw(figure, ensemble.results, ensemble.reference), 9, 4.2
        )
        for draw in (draw_polar, draw_surfaces)
    ]
    table = _without_empty_columns(ensemble.summary())
    return {"ensemble": ensemble, "table": table, "pictures": pictures}


def _without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table[[column for column in table if any(map(cell_text, table[column]))]]


def _picture(draw: Callable[..., None], width: float, height: float) -> str:
    """A figure as an address that holds its own pixels."""
    figure, png = Figure((width, height), layout="constrained"), BytesIO()
    draw(figure)
    figure.savefig(png, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _command(plan: Plan, folder: StudyFolder) -> str:
    settings, volume = plan.settings, plan.settings.volume
    words = ["napari-senn study", folder.model.name, "--count", settings.count]
    words += ["--shape", *volume.shape, "--seed", volume.seed]
    words += ["--quality", volume.quality, "--boundary", volume.boundary]
    words += [f"--property {name}" for name in settings.properties or ["none"]]
    words += [f"--pore {value}" for value in settings.pore or ()]
    words += ["--no-descriptors"] * (not settings.descriptors)
    words += ["--materials MATERIALS.csv"] * bool(settings.materials)
    words += ["--reference REFERENCE.tif"] * (plan.reference is not None)
    return " ".join(map(str, [*words, "-o NEW_FOLDER"]))
