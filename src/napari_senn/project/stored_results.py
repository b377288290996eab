"""The history as the project file holds it."""

from datetime import datetime

import pandas as pd

from ..descriptors import Description
from ..exploration.datatype import COLUMNS
from ..meshing import TetMesh
from ..meshing.datatype import Surface
from ..microstructure import Microstructure, Phase
from ..microstructure.datatype import checked_voxel_size
from ..microstructure.notes import restore_notes, store_notes
from ..prediction import Prediction
from ..properties import EffectiveProperty
from .archive import Archive
from .results import Explored, Grown, Measured, Meshed, Result, Solved, Studied, Trained
from .stored_images import Entry, restore_phases, store_phases

_MESH_ARRAYS = ("points", "elements", "labels", "smallest_angles")
_SWEEP_FIELDS = ("report", "variable", "in_sections", "bounds")


def store_result(result: Result, archive: Archive) -> Entry:
    common = {name: getattr(result, name) for name in ("step", "key", "title", "basis")}
    common["notes"] = store_notes(result.notes)
    return common | {"made": result.made.isoformat()} | _content_of(result, archive)


def restore_result(entry: Entry, archive: Archive) -> Result:
    common = {name: entry[name] for name in ("key", "title")}
    common |= {"basis": dict(entry["basis"]), "notes": restore_notes(entry["notes"])}
    common |= {"made": datetime.fromisoformat(entry["made"])}
    match entry["step"]:
        case Trained.step:
            return Trained(**common, model=archive.model(entry["model"]), setup=entry["setup"])
        case Grown.step:
            return Grown(**common, image=entry["image"], endings=tuple(entry["endings"]))
        case Measured.step:
            samples = [(name, Description.from_dict(each)) for name, each in entry["samples"]]
            references = list(map(Description.from_dict, entry["references"]))
            return Measured(**common, samples=samples, references=references)
        case Solved.step:
            tensors = {name: EffectiveProperty.from_dict(each) for name, each in entry["tensors"]}
            saved = entry.get("prediction")
            prediction = Prediction.from_dict(saved) if saved else None
            return Solved(
                **common, tensors=tensors, reference=entry["reference"], prediction=prediction
            )
        case Meshed.step:
            mesh = _restore_mesh(entry["mesh"], archive)
            return Meshed(**common, mesh=mesh, image=entry["image"], pores=tuple(entry["pores"]))
        case Studied.step:
            folder, statements = archive.path(entry["folder"]), tuple(entry["statements"])
            common |= {"report": entry["report"], "has_verdict": entry.get("has_verdict", False)}
            return Studied(**common, folder=folder, statements=statements)
        case Explored.step:
            return Explored(
                **common,
                **{name: entry[name] for name in _SWEEP_FIELDS},
                folder=archive.path(entry["folder"]),
                statements=tuple(entry["statements"]),
                table=pd.DataFrame(entry["table"])[COLUMNS],
            )
    raise ValueError(f"it has a result of the unknown step {entry['step']}")


def _content_of(result: Result, archive: Archive) -> Entry:
    match result:
        case Trained():
            return {"model": archive.put_model(result.model), "setup": result.setup}
        case Grown():
            return {"image": result.image, "endings": result.endings}
        case Measured():
            return {
                "samples": [(name, each.as_dict()) for name, each in result.samples],
                "references": [each.as_dict() for each in result.references],
            }
        case Solved():
            tensors = [(name, each.to_dict()) for name, each in result.tensors.items()]
            prediction = result.prediction and result.prediction.to_dict()
            return {"tensors": tensors, "reference": result.reference, "prediction": prediction}
        case Meshed():
            mesh = _store_mesh(result.mesh, archive)
            return {"mesh": mesh, "image": result.image, "pores": result.pores}
        case Studied():
            folder = archive.put_path(result.folder)
            kept = ("statements", "report", "has_verdict")
            return {"folder": folder} | {name: getattr(result, name) for name in kept}
        case Explored():
            return {name: getattr(result, name) for name in (*_SWEEP_FIELDS, "statements")} | {
                "folder": archive.put_path(result.folder),
                "table": result.table.to_dict("list"),
            }
    raise TypeError(f"A {type(result).__name__} cannot be stored.")


def _store_mesh(mesh: TetMesh, archive: Archive) -> Entry:
    source = mesh.source
    return {name: archive.put_array(getattr(mesh, name)) for name in _MESH_ARRAYS} | {
        "notes": mesh.notes,
        "voxels": archive.put_array(source.indices),
        "phases": store_phases(source.phases),
        "voxel_size": source.voxel_size,
        "periodic": source.periodic,
        "faces_match": mesh.periodic,
        "surfaces": [
            {
                "phase": surface.phase.value,
                "voxel_count": surface.voxel_count,
                "triangles": archive.put_array(surface.triangles),
                "box_faces": archive.put_array(surface.box_faces),
            }
            for surface in mesh._surfaces
        ],
    }


def _restore_mesh(entry: Entry, archive: Archive) -> TetMesh:
    phases = restore_phases(entry["phases"])
    by_value: dict[int, Phase] = {phase.value: phase for phase in phases}
    voxel_size = checked_voxel_size(entry["voxel_size"], 3)
    surfaces = (
        Surface(
            by_value[each["phase"]],
            each["voxel_count"],
            archive.array(each["triangles"]),
            archive.array(each["box_faces"]),
        )
        for each in entry["surfaces"]
    )
    return TetMesh(
        **{name: archive.array(entry[name]) for name in _MESH_ARRAYS},
        source=Microstructure(
            archive.array(entry["voxels"]), phases, voxel_size, entry["periodic"]
        ),
        notes=tuple(entry["notes"]),
        _surfaces=tuple(surfaces),
        periodic=entry.get("faces_match", False),
    )
