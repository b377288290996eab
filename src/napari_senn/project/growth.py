"""How volumes are to be grown, and what the history records of how one was."""

import json
from dataclasses import replace

from ..prediction import Growth
from ..sampling.measurement import MEASURABLE, Measurement
from ..sampling.settings import ReconstructionSettings
from .images import Image
from .phases import PhaseSetup
from .results import Grown
from .state import Project
from .steps import BOX, SETTINGS


def with_what_is_known(
    project: Project, setup: PhaseSetup, settings: ReconstructionSettings
) -> ReconstructionSettings:
    """With the phases that are one piece, and the measurement, as the user gave them."""
    ticked, measured = project.choices.get("box.connected", ()), None
    if name := project.choices.get("box.measured"):
        measured = Measurement.from_text(name, project.choices.get("box.measured_value", ""))
        setup.require(measured.kind.solved_as)
    return replace(
        settings,
        connected=tuple(phase.value for phase in setup.phases if phase.value in ticked),
        measured=measured,
        pore=setup.known_pores,
        materials=setup.materials,
    )


def growth_of(project: Project, volume: Image) -> Growth:
    """The settings are read from the basis of its result, and are the defaults without one."""
    grown = next((each for each in project.results(Grown) if each.image == volume.key), None)
    basis = grown.basis if grown else {}
    choices = json.loads(basis.get(BOX, "{}")) | json.loads(basis.get(SETTINGS, "{}"))
    measured = MEASURABLE.get(choices.get("box.measured"))
    return Growth(
        shape=volume.shape,
        voxel_size=volume.voxel_size,
        quality=choices.get("box.quality", Growth.quality),
        has_own_sweeps=bool(choices.get("reconstruct.sweeps", "").strip()),
        fitted=measured.solved_as if measured else None,
    )
