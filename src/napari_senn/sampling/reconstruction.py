"""From a model to a volume with its notes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..microstructure import Job, Microstructure, OnProgress, Progress, Threads, finish
from ..model import Model
from ..properties.materials import AnyMaterials
from .feasibility import check_feasible
from .growing import Grower
from .notes import floating_note, guess_note, pieces_notes, size_notes, steering_notes
from .settings import ReconstructionSettings, settings_from
from .through import Placement
from .what_if import Fractions


@dataclass(frozen=True)
class Reconstruction:
    volume: Microstructure
    misfit: str | None = None  # how it missed the exemplar's statistics, if it did
    floating: str | None = None  # the advice to make the solid one piece, if much of it floats
    endings: tuple[str, ...] = ()  # what ended each level, if the method has a stopping rule
    steering_notes: tuple[str, ...] = ()  # doubts about what was asked for, whatever the seed
    changes: str = ""  # how it was made to differ from the sections


def reconstruct(
    model: Model,
    shape: int | Sequence[int] = ReconstructionSettings.shape,
    *,
    seed: int = ReconstructionSettings.seed,
    quality: str = ReconstructionSettings.quality,
    boundary: str = ReconstructionSettings.boundary,
    sweeps: Sequence[int] | None = None,
    tolerance: float = ReconstructionSettings.tolerance,
    free_running: bool = ReconstructionSettings.free_running,
    connected: int | Collection[int] = ReconstructionSettings.connected,
    measured: Mapping[str, float] | None = None,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    through: Iterable[Placement] = (),
    fractions: Fractions | None = None,
    gradient: bool = False,
    along: str | None = None,
    scale: float | Sequence[float] = 1.0,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Microstructure:
    """Grow a volume that is statistically equivalent to the model's sections.

    Parameters
    ----------
    model : Model
        From ``train`` or ``load_model``.
    shape : int or sequence of int, default (128, 128, 128)
        Voxels along z, y and x, or one number for a cube.
    seed : int, default 0
        One model and one seed give one volume.
    quality : "draft", "standard" or "best", default "standard"
        How many sweeps the levels get. Use "draft" to look, and not for figures.
    boundary : "periodic" or "reflective", default "periodic"
        Opposite faces of a periodic volume join up. A volume through sections or with a gradient is
        always reflective.
    sweeps : sequence of int, optional
        For each level, coarsest first, in place of what ``quality`` chooses.
    tolerance : float, default 0.01
        For the paper's method: a level stops once a sweep changes at most this share of voxels.
    free_running : bool, default False
        For the paper's method: do not hold the fractions. The minority phases then shrink away.
    connected : int or collection of int, default ()
        The label value of a phase that is one piece, or several. At least 99% of each is then in
        one cluster.
    measured : mapping of str to float, optional
        One property that the volume is to meet, such as ``{"diffusivity": 0.15}``. It may be
        "diffusivity" (D/D0), "tortuosity" (the factor), "formation_factor", "permeability" (m², or
        voxel² without a voxel size) or "youngs_modulus" (GPa). For a value that is out of reach,
        the error gives the range that can be reached.
    pore : int or collection of int, optional
        For ``measured``, as for ``effective_property``.
    materials : path or mapping, optional
        For ``measured``, as for ``effective_property``.
    through : iterable of tuple, default ()
        Real sections that the volume is to contain, as ``[(plane, index, section), ...]``. The
        plane is "xy", "xz" or "yz", and the index that of the slice, from 0. A stack of sections
        takes one index for each, such as ``range(0, 128, 8)``. Masked pixels are filled in.
    fractions : mapping, optional
        Other fractions than the sections', by label value, such as ``{0: 0.25}``. A pair, such as
        ``{0: (0.2, 0.4)}``, is a gradient from the first face to the last.
    gradient : bool, default False
        Keep the gradient that the sections show.
    along : "x", "y" or "z", optional
        The gradient's axis. By default it is z, or that of the sections' gradient.
    scale : float or sequence of float, default 1.0
        The factor by which the features are stretched, from 0.25 to 4, or one for each of z, y, x.
    threads : int, optional
        By default, one for each core. The result does not depend on it.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    Microstructure
        Its ``labels`` have the sections' values. Read its ``notes``: they say if it missed the
        sections' statistics.

    References
    ----------
    J. Fu and W. Tan, "Stochastic reconstruction of multiphase composite microstructures using
    statistics-encoded neural network for poro/micro-mechanical modelling", arXiv 2501.07083.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> volume = senn.reconstruct(model, (24, 32, 40), seed=1, fractions={0: 0.3})
    >>> volume.shape, round(float(volume.fractions[0]), 2)
    ((24, 32, 40), 0.3)
    """
    settings = settings_from(
        model,
        shape=shape,
        seed=seed,
        quality=quality,
        boundary=boundary,
        sweeps=sweeps,
        tolerance=tolerance,
        free_running=free_running,
        connected=connected,
        measured=measured,
        pore=pore,
        materials=materials,
        through=through,
        fractions=fractions,
        gradient=gradient,
        along=along,
        scale=scale,
    )
    return finish(reconstruction_job(model, settings, threads), on_progress).volume


def reconstruction_job(
    model: Model,
    settings: ReconstructionSettings,
    threads: int | None = None,
    *,
    previews: bool = False,
) -> Job[Reconstruction]:
    check_feasible(model, settings)
    with Threads(threads) as pool:
        grower = Grower(model, settings, pool, previews=previews)
        volume = yield from grower.job()
    yield Progress("Checking the volume", 1.0)
    missed = [
        grower.misfit,
        *settings.what_if.misses(model, volume),
        *pieces_notes(model, settings, volume),
    ]
    misfit, floating = (
        " ".join(filter(None, missed)) or None,
        floating_note(model, settings, volume),
    )
    endings = () if model.settings.variant.calibrated else tuple(grower.endings)
    steering, changes = tuple(steering_notes(model, settings)), settings.what_if.describe(model)
    notes = [misfit, *size_notes(model, settings), *steering, guess_note(model, settings), floating]
    notes += [changes, *endings]
    made = Microstructure(
        volume, model.phases, model.voxel_size, settings.is_periodic, tuple(filter(None, notes))
    )
    return Reconstruction(made, misfit, floating, endings, steering, changes)
