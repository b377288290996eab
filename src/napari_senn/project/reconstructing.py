"""The Reconstruct step: growing a volume from the project's model."""

from dataclasses import replace

import numpy as np

from ..microstructure import Job, Progress, portion
from ..microstructure.notes import as_note
from ..model import Model
from ..model.level_text import whole_numbers
from ..sampling.notes import size_notes
from ..sampling.reconstruction import Reconstruction, reconstruction_job
from ..sampling.settings import ReconstructionSettings
from .growth import growth_settings, kernels_for, sections_reader
from .opening import image_of_phases
from .results import Grown
from .state import Project
from .steps import basis_of
from .work import Work

_GAP = 1.1  # of the box's width, from its start to the section's


def reconstruction_settings(project: Project) -> ReconstructionSettings:
    """Return the settings of the step's first volume, without any sections to contain."""
    choices = project.choices.reconstruct
    return replace(
        growth_settings(project),
        sweeps=whole_numbers(choices.sweeps) if choices.sweeps.strip() else None,
        tolerance=choices.tolerance,
        free_running=choices.free_running,
    )


def reconstruction_works(
    project: Project, threads: int | None = None, *, previews: bool = False
) -> list[Work[Reconstruction]]:
    """Return the work for each volume, so that cancelling loses none that is finished."""
    trained, count = project.require_trained(), project.choices.growing.count
    model, first = project.model_in(trained), reconstruction_settings(project)
    basis, read_sections = basis_of(project, Grown.step), sections_reader(project)
    position = tuple(box_position(project, model, first.shape).tolist())

    def work_for(number: int) -> Work[Reconstruction]:
        seed, prefix = first.seed + number - 1, f"Sample {number} of {count}: " * (count > 1)

        def job() -> Job[Reconstruction]:
            yield Progress(f"{prefix}Preparing", 0.0)
            settings = replace(first, seed=seed, through=read_sections())
            growing = reconstruction_job(model, settings, threads, previews=previews)
            return (yield from portion(growing, 0, 1, prefix))

        def record(made: Reconstruction) -> str:
            image = image_of_phases(f"Volume, seed {seed}", replace(made.volume, notes=()))
            image.setup, image.model, image.position = trained.setup, trained.key, position
            project.add_image(image)
            doubts = [*filter(None, [made.misfit]), *made.steering_notes]
            project.record(
                Grown(
                    title=f"{image.name}, from {trained.title}",
                    basis=basis,
                    notes=(*map(as_note, doubts), *size_notes(trained.model, first)),
                    image=image.key,
                    endings=(*made.endings, *filter(None, [made.changes])),
                )
            )
            return f"Grew {image.name}."

        return Work(Grown.step, job(), record, kernels_for(first))

    return [work_for(number) for number in range(1, count + 1)]


def box_position(project: Project, model: Model, shape: tuple[int, ...]) -> np.ndarray:
    """Return where a volume's first voxel is shown: left of the section, level with its middle."""
    size = np.multiply(model.voxel_size or 1.0, shape)
    heights = [
        image.shape[-2] * (image.voxel_size or (1.0,))[-1] for image in project.source_images
    ]
    return np.array([0, (max([size[1], *heights[:1]]) - size[1]) / 2, -_GAP * size[2]])
