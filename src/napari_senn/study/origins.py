"""What the report records of the input: the source images and the phases."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..microstructure import Microstructure, Phase, describe_shape
from ..model import Model
from ..model.planes import ANY, PRINCIPAL, axes_of
from ..model.source import VOLUME, Source
from ..properties import Material
from .findings import StudyFindings

_MOST_NAMES = 12


@dataclass(frozen=True)
class ReportedPhase:
    phase: Phase
    fraction: str  # in the sections, with its range
    in_samples: str
    role: str
    material: Material | None


def material_name(model: Model) -> str:
    names = list(dict.fromkeys(source.name for source in model.sources if source.name))
    return listed(names, most=3) if names else "Unnamed material"


def listed(words: Sequence[str], most: int = _MOST_NAMES) -> str:
    """Such as "a, b and c", or "a, b and 5 more"."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def length_text(sides: Sequence[float]) -> str:
    """One length if all are equal."""
    texts = [f"{side:.4g}" for side in sides]
    return f"{texts[0]} µm" if len(set(texts)) == 1 else f"{' × '.join(texts)} µm (z, y, x)"


def source_facts(model: Model) -> list[tuple[str, list[str]]]:
    """Headings, each with its lines."""
    exemplars, sources = model.exemplars, model.sources
    size = "Not known, so lengths are in voxels."
    if exemplars.voxel_size is not None:
        size = f"{length_text(exemplars.voxel_size)}."
        if not any(source.calibration for source in sources):
            size += " Where it came from is not recorded."
    sizes = [size, *_said(sources, [source.calibration for source in sources])]
    if (binning := model.settings.binning) > 1:
        sizes.append(f"Each voxel of the samples is {binning} pixels wide (binning).")
    if not sources:
        unknown = "Not recorded: the model holds its segmented sections, but not their origin."
        return [("Image", [unknown]), ("Segmentation", ["Not recorded."]), ("Pixel size", sizes)]
    alike = defaultdict(list)
    for source in sources:
        alike[_size_and_use(source)].append(source.name)
    segmentations = [each.segmentation or "It came already segmented." for each in sources]
    return [
        (
            "Image" if len(sources) == 1 else "Images",
            [f"{listed(names)}: {use}." for use, names in alike.items()],
        ),
        ("Segmentation", _said(sources, segmentations)),
        ("Pixel size", sizes),
    ]


def size_facts(findings: StudyFindings) -> list[str]:
    """Return sentences on how the box and the voxels compare with the features."""
    model, shape = findings.plan.model, findings.plan.settings.volume.shape
    scales, binning = model.scales, model.settings.binning
    held = min(binning * np.array(shape) / scales.widths)
    return [
        f"The largest features are about {scales.widths.max():.0f} pixels across, and an edge of "
        f"the box holds {held:.1f} of them.",
        f"Throats and contacts are about {scales.detail / binning:.1f} voxels wide.",
    ]


def shown_sections(model: Model) -> Iterator[tuple[str, Microstructure, Source | None]]:
    """A caption, a section and its source, for each principal plane that has its own sections."""
    exemplars = model.exemplars
    whole = next((source for source in model.sources if source.plane == VOLUME), None)
    for plane in ["xy"] if whole else dict.fromkeys(map(exemplars.source_of, PRINCIPAL)):
        sections = exemplars.sections[plane]
        source = whole or next((each for each in model.sources if each.plane == plane), None)
        caption, place = "A section that the model learnt from", 0
        if whole:
            caption, place = f"{whole.name}: xy slices near its middle", len(sections) // 2
        elif source and len(source.shape) == 3:
            caption, place = f"{source.name}: its middle slice", source.shape[0] // 2
        elif source:
            caption = source.name
        caption += "" if whole or plane == ANY else f" ({plane})"
        axes = axes_of("xy" if plane == ANY else plane)
        size = exemplars.voxel_size and tuple(exemplars.voxel_size[axis] for axis in axes)
        section = sections[min(place, len(sections) - 1)]
        yield caption, Microstructure(section, model.phases, size), source


def phase_rows(findings: StudyFindings) -> list[ReportedPhase]:
    plan, model = findings.plan, findings.plan.model
    shares = zip(model.fractions, model.fraction_ranges, findings.fractions.mean(0), strict=True)
    rows = []
    for phase, (fraction, (low, high), grown) in zip(model.phases, shares, strict=True):
        role = "pore" if phase.value in plan.pore else "solid"
        if plan.settings.volume.pore is None and not plan.pore:
            role = "not given"
        material = (plan.settings.volume.materials or {}).get(phase.value)
        measured = f"{100 * fraction:.1f} ({100 * low:.1f} to {100 * high:.1f})"
        rows.append(ReportedPhase(phase, measured, f"{100 * grown:.1f}", role, material))
    return rows


def material_values(material: Material) -> str:
    values = (
        ("Young's modulus {:g} GPa", material.youngs_modulus),
        ("Poisson's ratio {:g}", material.poisson_ratio),
        ("conductivity {:g} W/(m·K)", material.conductivity),
    )
    return ", ".join(text.format(value) for text, value in values if value is not None)


def _size_and_use(source: Source) -> str:
    uses = {ANY: "with no plane given", VOLUME: "cut into sections"}
    use = uses.get(source.plane, f"in the {source.plane} plane")
    if not source.shape:
        return use
    if source.plane == VOLUME:
        return f"{describe_shape(source.shape)} voxels (z, y, x), {use}"
    stack = f"{source.shape[0]} sections, each " if len(source.shape) == 3 else ""
    height, width = (1, *source.shape)[-2:]
    return f"{stack}{width} pixels wide and {height} high, {use}"


def _said(sources: Sequence[Source], sentences: Sequence[str]) -> list[str]:
    """Each sentence once, after the names of its sources unless it holds for all."""
    names = defaultdict(list)
    for source, sentence in zip(sources, sentences, strict=True):
        names[sentence].append(source.name)
    if len(names) == 1:
        return list(filter(None, names))
    return [f"{listed(each)}: {sentence}" for sentence, each in names.items() if sentence]
