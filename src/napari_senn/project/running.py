"""The whole job without a window: from image files, or a project file, to a report."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count as numbers
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from ..io.atomic import AnyPath
from ..microstructure import InputError, Job, OnProgress, Progress, finish
from ..microstructure.notes import Note, Severity
from ..model import load_model
from ..model.planes import ANY
from ..properties.materials import AnyMaterials
from ..sampling.settings import as_shape
from ..study.folder import StudyFolder
from .file import SUFFIX, saving_job
from .questions import Question
from .request import RunRequest, answering, project_job
from .results import Studied
from .segmenting import segmenting_works
from .sequence import due_work
from .training import AnotherModelError
from .work import Work

Paths = AnyPath | Sequence[AnyPath]


@dataclass(frozen=True)
class FinishedRun:
    """The files that a run has left, and what its report says."""

    report: Path
    project_file: Path
    statements: tuple[str, ...]


def run(
    images: Paths = (),
    folder: AnyPath = "senn-run",
    *,
    xy: Paths = (),
    xz: Paths = (),
    yz: Paths = (),
    voxel_size: float | Sequence[float] | None = None,
    keep_margins: bool = False,
    use_outline: bool | None = None,
    phases: int | None = None,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    properties: str | Sequence[str] | None = None,
    count: int | None = None,
    shape: int | Sequence[int] | None = None,
    binning: int | None = None,
    seed: int | None = None,
    quality: str | None = None,
    connected: int | Collection[int] = (),
    gradient: bool = False,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Take micrographs or segmented sections to a report, as Run all does in the window.

    It finds the specimen, segments, trains, and grows and measures samples. Run again with the
    same arguments, it resumes where it was stopped.

    Parameters
    ----------
    images : path or sequence of path, default ()
        Grey or segmented images of one material, or one ``.sennproj`` file. The phases of a grey
        image are numbered from 0, darkest first.
    folder : path, default "senn-run"
        Where ``report.html``, ``summary.json``, the tables, the samples and the project go.
    xy : path or sequence of path, default ()
        In place of ``images``, the sections on one plane of an anisotropic material, as (y, x).
    xz : path or sequence of path, default ()
        The same, ordered (z, x).
    yz : path or sequence of path, default ()
        The same, ordered (z, y).
    voxel_size : float or sequence of float, optional
        In µm, in place of the files': one number, or one for each axis.
    keep_margins : bool, default False
        If True, the whole of each image counts as material.
    use_outline : bool, optional
        As for ``read``.
    phases : int, optional
        The number of phases in a grey image. By default it follows from the histogram.
    pore : int or collection of int, optional
        The pore's label value, or several. ``()`` says that the material has no pore. A pore that
        is not given is guessed, and the verdict says so.
    materials : path or mapping, optional
        As for ``effective_property``.
    properties : str or sequence of str, optional
        The properties to compute. By default, every one that the pore and materials allow.
    count : int, optional
        The number of samples. By default more are added while their scatter is a main error.
    shape : int or sequence of int, optional
        Voxels along z, y and x, or one number for a cube. By default it suits the features.
    binning : int, optional
        The pixels to a voxel's side. By default it suits the features and the box.
    seed : int, optional
        For training and the first sample. By default it is 0, or the project's.
    quality : "draft", "standard" or "best", optional
        As for ``reconstruct``.
    connected : int or collection of int, default ()
        As for ``reconstruct``.
    gradient : bool, default False
        As for ``reconstruct``.
    threads : int, optional
        By default, one for each core. The result does not depend on it.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` of it, from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    pathlib.Path
        The report. Read the ``verdict`` in ``summary.json``, beside it, before you use a figure.

    Examples
    --------
    >>> import json
    >>> import napari_senn as senn
    >>> senn.write("electrode.tif", senn.sample_material("electrode").sections["any"])
    >>> report = senn.run("electrode.tif", "run", pore=0, shape=16, binning=1, count=1)
    >>> json.loads((report.parent / "summary.json").read_text())["verdict"]  # the box is tiny
    'unreliable'
    """
    given = {ANY: images, "xy": xy, "xz": xz, "yz": yz}
    request = RunRequest(
        files={plane: _as_paths(paths) for plane, paths in given.items()},
        voxel_size=voxel_size,
        keep_margins=keep_margins,
        use_outline=use_outline,
        pore=None if pore is None else _as_tuple(pore),
        materials=materials,
        properties=None if properties is None else _as_tuple(properties),
        count=count,
        shape=None if shape is None else as_shape(shape),
        binning=binning,
        seed=seed,
        phases=phases,
        quality=quality,
        connected=_as_tuple(connected),
        gradient=gradient,
    )
    return finish(run_job(request, Path(folder), threads=threads), on_progress).report


def run_job(
    request: RunRequest, path: Path, scheduler: str | None = None, threads: int | None = None
) -> Job[FinishedRun]:
    """Run every step that is due. An event whose payload is a Note is for the user to read."""
    folder = StudyFolder(path)
    folder.check_usable()
    project = yield from project_job(request)
    yield from _performing(segmenting_works(project, in_colour=True))
    answering(project, request)
    # A study that the project holds lies elsewhere, or is the one to resume.
    earlier_studies = project.results(Studied)
    for study in earlier_studies:
        project.forget(study)
    earlier = load_model(folder.model) if folder.model.is_file() else None
    due = due_work(
        project, lambda _: path, scheduler=scheduler, threads=threads, earlier_model=earlier
    )
    project_file = _project_file(folder)
    try:
        yield from _performing(due)
    except AnotherModelError:
        raise InputError(
            f"{path} holds a run of other images or settings. Use the same ones to resume it, or "
            "choose a new folder."
        ) from None
    project.history[:0] = (each for each in earlier_studies if each.folder != path.resolve())
    yield from saving_job(project, project_file)
    folder.keep_summary(folder.read_summary() | {"project": project_file.name})
    return FinishedRun(folder.report, project_file, project.results(Studied)[-1].statements)


def _performing(items: Iterable[Work[Any] | list[Question]]) -> Job[None]:
    """Run and record each work in turn. Each question is left open, and its assumption told."""
    for item in items:
        if isinstance(item, Work):
            said = [item.record((yield from item.job))]
        else:
            said = [question.assumption for question in item]
        for text in filter(None, said):
            yield Progress("Going on", 1.0, Note(text, level=Severity.INFO))


def _project_file(folder: StudyFolder) -> Path:
    """Return where the project goes: over the last run's, unless the user has saved that since."""
    last = folder.path / Path(str(folder.read_summary().get("project"))).name
    is_there = last.suffix == SUFFIX and last.is_file()
    if is_there and last.stat().st_mtime <= folder.summary.stat().st_mtime:
        return last
    paths = (folder.path / f"project{f'-{n}' * (n > 1)}{SUFFIX}" for n in numbers(1))
    return next(path for path in paths if not path.exists())


def _as_paths(paths: Paths) -> tuple[Path, ...]:
    listed = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not all(isinstance(path, str | PathLike) for path in listed):
        raise InputError("Give the images as the paths of files. Save an array with write first.")
    return tuple(map(Path, listed))


def _as_tuple(values: Any) -> tuple[Any, ...]:
    return (values,) if isinstance(values, str | Integral) else tuple(values)
