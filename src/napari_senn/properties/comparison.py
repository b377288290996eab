"""Volumes side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..microstructure import InputError
from .result import EffectiveProperty

_KEYS = ["quantity", "direction", "unit"]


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
