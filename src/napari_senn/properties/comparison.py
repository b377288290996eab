"""Volumes side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..microstructure import InputError, Job, Microstructure, portion
from ..microstructure.errors import naming
from .effective import common_boundary, effective_property_job
from .result import EffectiveProperty
from .settings import PropertySettings

_KEYS = ["quantity", "direction", "unit"]


def solve_alike_job(
    images: Mapping[str, Microstructure], settings: PropertySettings, threads: int | None = None
) -> Job[dict[str, EffectiveProperty]]:
    """Solve named volumes with one boundary. Only the first keeps its fields."""
    unsized = [name for name, image in images.items() if image.voxel_size is None]
    if settings.name == "permeability" and 0 < len(unsized) < len(images):
        raise InputError(
            f"{unsized[0]} has no voxel size, so its permeability cannot be compared with the "
            "others. Choose it in the Image step, and give its pixel size."
        )
    settings = replace(settings, boundary=settings.boundary or common_boundary(images.values()))
    jobs = {}
    for name, image in images.items():
        jobs[name] = effective_property_job(image, settings, threads)
        settings = replace(settings, fields=None)
        with naming(name):
            event = next(jobs[name])  # checks the input, so that no long solve is wasted
        yield event
    sizes = np.cumsum([0, *(image.indices.size for image in images.values())])
    results = {}
    for number, (name, job) in enumerate(jobs.items()):
        start, stop = sizes[number : number + 2] / sizes[-1]
        results[name] = yield from portion(job, start, stop, f"{name}: " if len(jobs) > 1 else "")
    return results


def comparison_table(
    results: Mapping[str, EffectiveProperty], reference: EffectiveProperty | None = None
) -> pd.DataFrame:
    """The rows of :meth:`EffectiveProperty.table` for each volume, named in a first column.

    Given a reference, each row also has its value and the difference from it in per cent. Entries
    off the diagonal get no percentage, because they may lie on either side of zero.
    """
    everything = [*results.values(), *([] if reference is None else [reference])]
    if len({(result.name, result.boundary, result.unit) for result in everything}) > 1:
        raise InputError(
            "These results differ in property, boundary or unit, so they cannot be compared. Solve "
            "them alike, and give a voxel size to all the volumes or to none."
        )
    tables = {name: result.table() for name, result in results.items()}
    table = pd.concat(tables, names=["volume"]).reset_index("volume").reset_index(drop=True)
    if reference is None:
        return table
    theirs = reference.table()[[*_KEYS, "value"]].rename(columns={"value": "reference"})
    table = table.merge(theirs, on=_KEYS, how="left")
    off_diagonal = (table["quantity"] == reference.name) & table["lower_bound"].isna()
    base = table["reference"].astype(float)
    base = base.where(np.isfinite(base) & (base != 0) & ~off_diagonal)
    table["difference_percent"] = 100 * (table["value"] - base) / base.abs()
    return table
