"""Images and their phases' setups as the project file holds them."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..descriptors.results import with_tuples
from ..io.ome import SavedTable
from ..io.picture import Picture
from ..microstructure import Phase
from ..microstructure.datatype import checked_voxel_size
from ..microstructure.notes import restore_notes, store_notes
from ..properties import Material
from ..segmentation.classifier import Examples
from ..segmentation.recipe import Denoising, Method, PhaseEdit, Recipe, Region
from .archive import Archive
from .images import Image, Segmentation
from .phases import PhaseSetup
from .stored_trims import restore_outline, restore_trim, store_outline, store_trim, upgrade_trim

Entry = dict[str, Any]

_AS_THEY_ARE = (
    *("key", "name", "is_labels", "periodic", "setup", "revision"),
    *("file_name", "calibration", "model", "visible", "strokes_checksum"),
)
_EXAMPLE_ARRAYS = ("labels", "features", "pixels")


def store_image(image: Image, archive: Archive) -> Entry:
    picture, how = image.picture(), image.segmentation
    return {name: getattr(image, name) for name in _AS_THEY_ARE} | {
        "pixels": archive.put_array(picture.pixels),
        "coloured": picture.coloured,
        "lossy": picture.lossy,
        "table": picture.table and picture.table.to_json(),
        "phases": image.phases and store_phases(image.phases),
        "voxel_size": image.voxel_size,
        "position": image.position,
        "notes": store_notes(image.notes),
        "trim": None if image.trim is None else store_trim(image.trim, image.shape, archive),
        "own_outline": store_outline(image.own_outline, image.shape, archive),
        "keeps_margins": image.keeps_margins,
        "segmentation": how and asdict(how) | {"recipe": _store_recipe(how.recipe)},
        "recipe": image.recipe and _store_recipe(image.recipe),
        "strokes": None if image.strokes is None else archive.put_array(image.strokes),
        "examples": [
            {name: archive.put_array(getattr(each, name)) for name in _EXAMPLE_ARRAYS}
            | {"blur": each.blur}
            for each in image.examples
        ],
    }


def restore_image(entry: Entry, archive: Archive) -> Image:
    picture = Picture(
        archive.array(entry["pixels"]),
        entry["coloured"],
        lossy=entry["lossy"],
        table=entry["table"] and SavedTable.from_json(entry["table"]),
    )
    if len(picture.shape) not in (2, 3):
        raise ValueError(f"an image has the shape {picture.shape}")
    if how := entry["segmentation"]:
        recipe, corner = _restore_recipe(how["recipe"]), tuple(how["corner"])
        errors = {int(v): (low, high) for v, (low, high) in how.get("errors", {}).items()}
        blur = float(how.get("blur", 0))
        how = Segmentation(
            how["source"], recipe, how["fingerprint"], corner, how["account"], errors, blur
        )
    trim = restore_trim(entry.get("trim", {}), picture.shape, archive)
    image = Image(
        **{name: entry[name] for name in _AS_THEY_ARE},
        shape=picture.shape,
        read=lambda: picture,
        phases=entry["phases"] and restore_phases(entry["phases"]),
        voxel_size=checked_voxel_size(entry["voxel_size"], len(picture.shape)),
        position=tuple(entry["position"]),
        notes=restore_notes(entry["notes"]),
        found_trim=None if trim is None else (entry["revision"], trim),
        keeps_margins=bool(entry.get("keeps_margins")),
        own_outline=restore_outline(entry.get("own_outline"), picture.shape, archive),
        segmentation=how,
        recipe=entry["recipe"] and _restore_recipe(entry["recipe"]),
        strokes=entry["strokes"] and archive.array(entry["strokes"]),
        examples=[
            Examples(
                **{name: archive.array(each[name]) for name in _EXAMPLE_ARRAYS}, blur=each["blur"]
            )
            for each in entry["examples"]
        ],
    )
    if "own_outline" not in entry:
        region = (entry["recipe"] or {}).get("region", {})
        upgrade_trim(image, picture, masks_surround=region.get("mask_surround", True))
    return image


def store_phases(phases: Iterable[Phase]) -> list[Entry]:
    return [asdict(phase) for phase in phases]


def restore_phases(entries: Iterable[Entry]) -> tuple[Phase, ...]:
    return tuple(Phase(**entry) for entry in entries)


def store_setup(setup: PhaseSetup) -> Entry:
    return {
        "title": setup.title,
        "phases": store_phases(setup.found),
        "names": dict(setup.names),
        "pores": setup.chosen_pores,
        "materials": {value: asdict(each) for value, each in setup.chosen_materials.items()},
    }


def restore_setup(entry: Entry) -> PhaseSetup:
    return PhaseSetup(
        entry["title"],
        restore_phases(entry["phases"]),
        {int(value): name for value, name in entry["names"].items()},
        with_tuples(entry["pores"]),
        {int(value): Material(**each) for value, each in entry["materials"].items()},
    )


def _store_recipe(recipe: Recipe) -> Entry:
    return asdict(recipe) | {"method": recipe.method.name, "denoising": recipe.denoising.name}


def _restore_recipe(entry: Entry) -> Recipe:
    region = {name: part for name, part in entry["region"].items() if name != "mask_surround"}
    parts = {
        "method": Method[entry["method"]],
        "denoising": Denoising[entry["denoising"]],
        "region": Region(**with_tuples(region)),
        "thresholds": with_tuples(entry["thresholds"]),
        "edits": tuple(PhaseEdit(**edit) for edit in entry["edits"]),
    }
    return Recipe(**(entry | parts))
