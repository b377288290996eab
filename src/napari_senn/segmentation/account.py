"""A segmentation in words, for a report's record of its source."""

from .pipeline import Findings
from .recipe import Denoising, Method, Recipe

_CAME_SEGMENTED = "The image came segmented."
_REFINED = "Boundaries were moved to the steepest edges, and speckle was settled by a Potts model."


def account_of(recipe: Recipe, findings: Findings) -> str:
    """Whole sentences that say what was done to the image."""
    region, names = recipe.region, {phase.value: phase.name for phase in findings.phases}
    sentences = [_method(recipe, findings), *sorted(findings.remarks)]
    if recipe.refine and recipe.method is not Method.EXISTING:
        sentences.insert(1, _REFINED)
    if region.crop:
        sentences.append("The image was cropped.")
    if region.specimen or region.ignore:
        sentences.append("Parts of it were masked out.")
    if recipe.rim_width:
        sentences.append(f"Rims up to {recipe.rim_width} pixels wide were removed.")
    if recipe.speck_size:
        sentences.append(f"Specks of fewer than {recipe.speck_size} pixels were removed.")
    for edit in recipe.edits:
        if edit.value in names and edit.ignore:
            sentences.append(f"Label {edit.value} was ignored.")
        elif edit.value in names and edit.merge_into in names:
            sentences.append(f"Label {edit.value} was merged into label {edit.merge_into}.")
    return " ".join(sentences)


def came_segmented(left_out: str) -> str:
    """The account of an image that was only trimmed. It is empty if nothing was left out."""
    return left_out and f"{_CAME_SEGMENTED} {left_out}"


def _method(recipe: Recipe, findings: Findings) -> str:
    if recipe.method is Method.EXISTING:
        return _CAME_SEGMENTED
    count = len(findings.phases)
    if recipe.method is Method.STROKES:
        return f"A pixel classifier, trained on painted strokes, found {count} phases."
    greys = ", ".join(f"{threshold:.5g}" for threshold in findings.thresholds)
    chosen = "set by the user" if recipe.thresholds else "found by Otsu's method"
    chosen += " and moved into any valley" * (recipe.refine and not recipe.thresholds)
    denoising = "no" if recipe.denoising is Denoising.NONE else recipe.denoising.value.lower()
    return (
        f"After {denoising} denoising, the image was split into {count} phases at the grey "
        f"value{'s' * (count > 2)} {greys}, {chosen}."
    )
