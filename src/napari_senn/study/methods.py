"""A methods paragraph and its references, true to one study's settings."""

from collections.abc import Iterator

from .. import __version__
from ..microstructure import describe_shape
from ..model import Model
from ..model.planes import ANY, PRINCIPAL
from ..model.source import VOLUME
from ..properties import PROPERTIES
from ..sampling.schedule import plan_stages
from .findings import StudyFindings
from .origins import length_text, listed, material_values
from .plan import StudyPlan

_PAPER = (
    "J. Fu and W. Tan, “Stochastic reconstruction of multiphase composite microstructures using "
    "statistics-encoded neural network for poro/micro-mechanical modelling”, arXiv:2501.07083."
)
_CALIBRATED = (
    "The software's “calibrated” method was used, which adds to the published one. Chiefly, it "
    "adds up the planes' logits instead of averaging their probabilities, subsamples the coarser "
    "levels instead of smoothing them, uses one network for all phases, and holds the phase "
    "fractions, four-point patterns and chord lengths to those of the sections by feedback during "
    "sampling."
)
_CORRECTIONS = (
    "It corrects that sum for the lines which two planes share, and by fixed weights on 2 × 2 × 2 "
    "voxel configurations that were fitted to synthetic materials."
)
_PUBLISHED = (
    "The software's “paper” method was used, which follows the published one, with one-hot inputs, "
    "softmax outputs and a cap on the number of sweeps. Unless sweeps were given, its first level "
    "also ended on reaching the sections' interface density."
)
_HELD = (
    "The phase fractions were held by one offset to each phase's log-probability, which the "
    "published method does not have."
)
_BOUNDARIES = {
    "periodic": "periodic boundary conditions",
    "sealed": "two fixed opposite faces and closed sides",
}


def references() -> list[str]:
    title = "Grow 3D microstructures from 2D sections, then measure, mesh and simulate them"
    return [_PAPER, f"napari-senn: {title}, version {__version__} (software)."]


def methods_paragraph(findings: StudyFindings) -> str:
    plan = findings.plan
    opening = (
        "Three-dimensional microstructures were reconstructed with napari-senn "
        f"{__version__} [2], an independent implementation of the statistics-encoded neural "
        "network (SENN) method of Fu and Tan [1]."
    )
    parts = [_input(plan.model), _growing(plan), _solving(plan), _comparing(findings)]
    return " ".join([opening, *(sentence for part in parts for sentence in part)])


def _input(model: Model) -> Iterator[str]:
    sections, sources = model.exemplars.sections, model.sources
    count = sum(map(len, sections.values()))
    shapes = {section.shape[::-1] for each in sections.values() for section in each}
    what = "one segmented section" if count == 1 else f"{count} segmented sections"
    what += f" of {describe_shape(min(shapes))} pixels" if len(shapes) == 1 else ""
    if any(source.plane == VOLUME for source in sources):
        what += " cut from a 3D image"
    elif set(sections) == {ANY}:
        what += ", assuming that the material is isotropic"
    else:
        what += f" in the {listed([plane for plane in sections if plane != ANY])} plane"
        what += "s" * (len(set(sections) - {ANY}) > 1)
        if ANY in map(model.exemplars.source_of, PRINCIPAL):
            what += " and of no stated plane, which stood for the other planes"
    yield f"The model was trained on {what}."
    yield from dict.fromkeys(source.segmentation for source in sources if source.segmentation)
    if model.exemplars.voxel_size is None:
        yield "The pixel size was not known, so lengths are given in voxels."
    else:
        yield f"The pixel size was {length_text(model.exemplars.voxel_size)}."
    shares = zip(model.phases, model.fractions, strict=True)
    phases = listed([f"{phase.name} ({fraction:.1%})" for phase, fraction in shares])
    yield f"The phases were {phases}."


def _growing(plan: StudyPlan) -> Iterator[str]:
    model, count, volume = plan.model, plan.settings.count, plan.settings.volume
    stages = plan_stages(model, volume)
    counts = [len(model.levels[stage.depth].planes) for stage in stages]
    planes = "three orthogonal planes" if counts[0] == 3 else "nine planes"
    if len(set(counts)) > 1:
        planes = f"{listed(list(map(str, counts)))} planes, from the coarsest level to the finest"
    levels = _counted(len(stages), "resolution level")
    if len(stages) < len(model.levels):
        levels += f" (the finest of the model's {len(model.levels)})"
    binning = model.settings.binning
    yield (
        "Neural networks learnt the probability of a pixel's phase given its neighbours "
        f"({f'binning {binning}' if binning > 1 else 'no binning'}), and volumes were grown from "
        f"them by Gibbs sampling on {levels}, combining {planes}."
    )
    if model.settings.variant.calibrated:
        yield from [_CALIBRATED] + [_CORRECTIONS] * (not model.predates_lines)
    else:
        yield from [_PUBLISHED] + [_HELD] * (not volume.free_running)
    if volume.through:
        count_given = sum(len(placed.indices) for placed in volume.through)
        yield (
            f"Every volume contains {_counted(count_given, 'real section')}, whose pixels were "
            "held fixed during sampling."
        )
    yield from filter(None, [volume.what_if.describe(model)])
    if joined := [phase.name for phase in model.phases if phase.value in volume.connected]:
        yield f"At least 99% of {listed(joined)} was made to lie in one cluster."
    if volume.measured is not None:
        yield (
            f"Each volume was fitted to a measured {volume.measured.describe(model)}, so that "
            "property is no prediction."
        )
    effort = f"{volume.quality} quality"
    if volume.sweeps is not None:
        effort = f"at most {listed([str(stage.sweeps) for stage in stages])} sweeps by level"
    size = f", voxel size {length_text(model.voxel_size)}" if model.voxel_size else ""
    made, seeds = "One volume", f"seed {volume.seed}"
    if count > 1:
        made, seeds = f"In all, {count} volumes", f"seeds {volume.seed} to {plan.seed_of(count)}"
    yield (
        f"{made} of {describe_shape(volume.shape)} voxels (z, y, x{size}) "
        f"{'were' if count > 1 else 'was'} generated with {volume.boundary} boundaries ({effort}, "
        f"{seeds})."
    )


def _solving(plan: StudyPlan) -> Iterator[str]:
    if not plan.solves:
        return
    solvers = [
        f"{solve.kind.noun} by {solve.kind.solver} (relative tolerance {solve.allowed_error:g})"
        for solve in plan.solves
    ]
    yield (
        "Effective properties were computed on the voxel grid by the software's own solvers, with "
        f"{_BOUNDARIES[plan.boundary]}: {'; '.join(solvers)}."
    )
    if plan.needs_pore:
        pores = listed([phase.name for phase in plan.model.phases if phase.value in plan.pore])
        yield f"The pore space was {'assumed to be ' * plan.pore_is_guessed}{pores}."
    if "diffusivity" in plan.settings.properties:
        yield "The tortuosity factor is the porosity divided by the relative diffusivity D/D0."
    if any(solve.kind.columns for solve in plan.solves):
        materials = plan.settings.volume.materials or {}
        given = [f"{p.name}: {material_values(materials[p.value])}" for p in plan.model.phases]
        yield f"The phases were taken as isotropic and perfectly bonded ({'; '.join(given)})."
    if "stiffness" in plan.settings.properties:
        yield "Moduli without a direction are Hill averages."


def _comparing(findings: StudyFindings) -> Iterator[str]:
    plan = findings.plan
    if findings.ensembles and plan.settings.count > 1:
        yield "Properties are means over the volumes, with Student's 95% confidence intervals."
    if findings.predictions:
        yield (
            "The 90% ranges of the predictions combine the scatter between volumes, the sections' "
            "sampling error, and the errors of the method, the box's size and any binning as they "
            "were found on other materials."
        )
    for ensemble in findings.ensembles:
        if failed := plan.settings.count - len(ensemble.results):
            yield (
                f"The {PROPERTIES[ensemble.name].noun} did not converge in "
                f"{_counted(failed, 'volume')}, which the results leave out."
            )
    if plan.reference is not None and (findings.ensembles or findings.comparison):
        shape = describe_shape(plan.reference.shape)
        yield f"Results were compared with those of a 3D reference image of {shape} voxels."
    elif findings.comparison is not None:
        yield "Morphological descriptors were compared with those of the training sections."


def _counted(count: int, noun: str) -> str:
    return f"one {noun}" if count == 1 else f"{count} {noun}s"
