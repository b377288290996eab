"""Bringing the document of an earlier project file up to the present format."""

import json
from typing import Any

from ..microstructure.notes import Note, Severity
from .steps import BOX, SETTINGS

_RENAMED = {"explore.of": "explore.objective", "explore.with": "explore.required"}
_EDGES, _USUAL_EDGE = ("box.z", "box.y", "box.x"), 128
_HIDDEN, _SHOWN = "view.hidden.", "shown."
_STEPS_WITH_REMARKS = ("Descriptors", "Mesh")  # their notes were no doubts about a result


def from_format_1(document: dict[str, Any]) -> None:
    """Change a document of format 1, in place, into one of format 2."""
    choices = document["choices"]
    document["volume"] = choices.get("volume")
    document["shown"] = _with_prefix(choices, _SHOWN)
    document["choices"] = _upgraded(choices) | {"view.hidden": _with_prefix(choices, _HIDDEN)}
    for result in document["history"]:
        basis = result["basis"]
        for name in {BOX, SETTINGS} & set(basis):
            basis[name] = json.dumps(_upgraded(json.loads(basis[name])), sort_keys=True)
        if (step := result["step"]) in _STEPS_WITH_REMARKS:
            notes = (Note(text, level=Severity.INFO, step=step) for text in result["notes"])
            result["notes"] = [note.to_dict() for note in notes]
    for image in document["images"]:
        for recipe in (image["recipe"], (image["segmentation"] or {}).get("recipe")):
            if recipe and recipe["method"] != "EXISTING":
                recipe.update(first_value=1, refine=False)


def _upgraded(choices: dict[str, Any]) -> dict[str, Any]:
    """Return the choices under their present names. An edge that was left out meant 128."""
    edges = dict.fromkeys(_EDGES, _USUAL_EDGE) if set(_EDGES) & set(choices) else {}
    return edges | {_RENAMED.get(name, name): value for name, value in choices.items()}


def _with_prefix(choices: dict[str, Any], prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): v for key, v in choices.items() if key.startswith(prefix)}
