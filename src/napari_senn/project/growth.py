"""What the history records of how a volume was grown."""

import json

from ..prediction import Growth
from .images import Image
from .results import Grown
from .state import Project
from .steps import BOX, SETTINGS


def growth_of(project: Project, volume: Image) -> Growth:
    """The settings are read from the basis of its result, and are the defaults without one."""
    grown = next((each for each in project.results(Grown) if each.image == volume.key), None)
    basis = grown.basis if grown else {}
    choices = json.loads(basis.get(BOX, "{}")) | json.loads(basis.get(SETTINGS, "{}"))
    return Growth(
        shape=volume.shape,
        voxel_size=volume.voxel_size,
        quality=choices.get("box.quality", Growth.quality),
        has_own_sweeps=bool(choices.get("reconstruct.sweeps", "").strip()),
    )
