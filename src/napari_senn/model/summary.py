"""A model in a few plain sentences, for the widget, the terminal and the report."""

from .advice import fraction_lines, is_large_enough
from .datatype import Model
from .planes import ANY


def summary_of(model: Model) -> list[str]:
    kind = "isotropic" if set(model.exemplars.sections) == {ANY} else "directional"
    size = "unknown, so lengths are in voxels"
    if model.voxel_size is not None:
        sides = model.voxel_size if len(set(model.voxel_size)) > 1 else model.voxel_size[:1]
        size = " × ".join(f"{side:.4g}" for side in sides) + " µm"
    scores = ", ".join(f"{accuracy:.1%}" for accuracy in model.test_accuracy)
    lines = [
        f"Method {model.method}, {kind}. Voxel size {size}.",
        f"Fractions, with 95% confidence: {'; '.join(fraction_lines(model.survey, model.phases))}.",
        f"Test pixels predicted correctly, by level from the coarsest: {scores}.",
    ]
    if is_large_enough(model.survey):
        lines.append("The section is large enough for its features.")
    return lines
