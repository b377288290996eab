"""The tables and the self-contained report.html of a finished study."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import date
from typing import Any, TypeVar

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, Template

from ..io.atomic import atomic_write
from ..io.tables import cell_text, write_table
from ..microstructure import Job, Progress
from ..model.summary import summary_of
from ..prediction.wording import SCOPE, STIFFNESS_SCOPE, rounded, statement_of
from ..sampling import voxel_certainty
from ..specimen import read
from . import origins, pictures
from .checks import study_notes
from .details import descriptor_rows, property_table, tensor_cells
from .findings import StudyFindings, gather_findings
from .folder import StudyFolder, sample_name
from .headline import headlines_of
from .local import POLL_SECONDS
from .methods import methods_paragraph, references
from .plan import StudyPlan
from .repeating import reference_file, repeat_command
from .summary import study_summary
from .tensors import AGREEMENT
from .verdict import Verdict

Result = TypeVar("Result")

_STAGE = "Writing the report"


def report_job(plan: StudyPlan, folder: StudyFolder) -> Job[tuple[str, ...]]:
    """Write them, and return the report's plain statements."""
    findings = yield from _step(0.0, gather_findings, plan, folder)
    for name, table in (yield from _step(0.05, findings.tables)).items():
        yield Progress(_STAGE, 0.1)
        write_table(folder.table(name), table, overwrite=True)
    if plan.settings.volume.through and plan.settings.count > 1:
        volumes = (read(folder.volume(number)) for number in folder.finished())
        certainty = yield from _step(0.1, voxel_certainty, volumes)
        folder.keep_certainty(certainty, plan.model.voxel_size)
    cube, slices = yield from _step(0.1, pictures.volume_pictures, plan, folder)
    sources = yield from _step(0.35, lambda: list(pictures.source_pictures(plan)))
    numbers, curves = yield from _step(0.4, descriptor_rows, findings)
    tensors, charts = {}, []
    for ensemble in findings.ensembles:
        tensors[ensemble.name] = yield from _step(0.4, pictures.tensor_pictures, ensemble)
    for place, curve in enumerate(curves):
        done = 0.5 + 0.45 * place / len(curves)
        charts.append((curve, (yield from _step(done, pictures.curve_picture, findings, curve))))
    verdict = yield from _step(0.95, lambda: Verdict.of(study_notes(findings)))
    shown: dict[str, Any] = {
        "judgement": verdict,
        "cube": cube,
        "slices": slices,
        "source_pictures": sources,
    }
    shown |= {"tensors": tensors, "numbers": numbers, "curves": charts}
    page = yield from _step(0.95, _page, findings, folder, shown)
    with atomic_write(folder.report, overwrite=True) as partial:
        partial.write_text(page, "utf-8")
    folder.keep_summary(study_summary(findings, verdict))
    ranges = map(statement_of, findings.predictions.values())
    return (*findings.statements, *ranges, *filter(None, [findings.advice]), *verdict.lines)


def _step(fraction: float, work: Callable[..., Result], *arguments: Any) -> Job[Result]:
    """Yield while a thread does work that has no events of its own.

    Cancelling abandons the thread, so the work must write no file.
    """
    yield Progress(_STAGE, fraction)
    background = ThreadPoolExecutor(1)
    running = background.submit(work, *arguments)
    background.shutdown(wait=False)
    while not wait([running], POLL_SECONDS).done:
        yield Progress(_STAGE, fraction)
    return running.result()


def template_named(package: str, name: str) -> Template:
    """It escapes all text, and may include this package's style sheet."""
    loader = ChoiceLoader([PackageLoader(each, ".") for each in (package, __package__)])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    pages.filters |= {
        "cell": cell_text,
        "length_text": origins.length_text,
        "material_values": origins.material_values,
        "property_table": property_table,
        "rounded": rounded,
        "tensor_cells": tensor_cells,
    }
    return pages.get_template(name)


def _page(findings: StudyFindings, folder: StudyFolder, shown: dict[str, Any]) -> str:
    plan = findings.plan
    return template_named(__package__, "report.html.jinja").render(
        shown,
        findings=findings,
        plan=plan,
        name=origins.material_name(plan.model),
        date=date.today().isoformat(),
        headlines=headlines_of(findings),
        range_scope=f"{SCOPE} {STIFFNESS_SCOPE}" if "stiffness" in findings.predictions else SCOPE,
        source_facts=[*origins.source_facts(plan.model), ("Box", origins.size_facts(findings))],
        phases=origins.phase_rows(findings),
        methods=methods_paragraph(findings),
        references=references(),
        agreement=f"{AGREEMENT:.0%}",
        model_summary=summary_of(plan.model),
        identity=plan.identity(),
        samples=[sample_name(number) for number in (1, plan.settings.count)],
        command=repeat_command(plan, folder),
        reference_file=reference_file(plan),
    )
