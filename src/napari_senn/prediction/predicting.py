"""From solved volumes to a prediction with its ranges."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..microstructure import InputError, Microstructure, OnProgress, as_microstructure, finish
from ..model import Model
from ..properties import AXES, EffectiveProperty, PropertySettings, solve_alike_job
from ..properties.materials import AnyMaterials, as_materials
from ..properties.specimen import guessed_pore, pore_guess_note
from ..sampling.settings import ReconstructionSettings
from ..sampling.what_if import WhatIf
from .combining import range_of
from .datatype import MEAN, Growth, Prediction
from .evidence import gather_evidence
from .wording import advice_on, blocked_note, uncalibrated_note

_UNCALIBRATED_WIDENING = 2.0

Volume = Microstructure | ArrayLike


def predict_property(
    model: Model,
    volumes: Volume | Sequence[Volume],
    name: str,
    *,
    pore: int | Collection[int] | None = None,
    materials: AnyMaterials | None = None,
    boundary: str | None = None,
    axis: str | None = None,
    quality: str = ReconstructionSettings.quality,
    fitted: str | None = None,
    scale: float | Sequence[float] = 1.0,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
) -> Prediction:
    """Solve reconstructed volumes, and give a 90% range for the material's true property.

    The range covers the seeds, the sections' sampling error, the method's error, the box's size,
    any binning, and the error of a segmentation by ``run`` or the window. It widens for volumes
    whose fractions are not the sections'.

    Parameters
    ----------
    model : Model
        The model that grew the volumes.
    volumes : Microstructure or sequence of Microstructure
        One volume, or several of one shape.
    name : "diffusivity", "permeability", "conductivity" or "stiffness"
        Their units are D/D0, a share of the free diffusivity; m², or voxel² without a voxel size;
        W/(m·K); and GPa.
    pore : int or collection of int, optional
        As for ``effective_property``.
    materials : path or mapping, optional
        As for ``effective_property``.
    boundary : "periodic" or "sealed", optional
        Sealed is two fixed faces and closed sides. By default a volume that is marked as periodic
        is solved so, and any other is sealed.
    axis : "x", "y" or "z", optional
        Solve for that direction alone. By default all are solved.
    quality : "draft", "standard" or "best", default "standard"
        That at which the volumes were grown. The range is not calibrated for "draft".
    fitted : str, optional
        The name of a property that the volumes were held to a measurement of. That property is
        marked as fitted, and has no error from the method or the sections' size.
    scale : float or sequence of float, default 1.0
        That at which the volumes were grown.
    threads : int, optional
        By default, one for each core. The result does not depend on it.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    Prediction
        With ``ranges`` by direction, ``unit``, ``advice``, ``notes`` and ``table()``.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> volumes = [senn.reconstruct(model, 32, seed=seed) for seed in range(2)]
    >>> mean = senn.predict_property(model, volumes, "diffusivity", pore=0).ranges["mean"]
    >>> bool(mean.low < mean.value < mean.high)
    True
    """
    images = _grown_by(model, volumes)
    shares = [
        {p.value: share for p, share in zip(i.phases, i.fractions, strict=True)} for i in images
    ]
    growth = Growth(
        shape=images[0].shape,
        voxel_size=images[0].voxel_size,
        quality=quality,
        fitted=fitted,
        fractions=tuple(np.mean([each.get(p.value, 0) for each in shares]) for p in model.phases),
        scale=WhatIf.of(scale=scale).scale,
    )
    table = None if materials is None else as_materials(materials, model.phases)
    solve = PropertySettings(
        name, guessed_pore(model.phases).value if pore is None else pore, table, boundary, axis
    )
    named = {f"Volume {number}": image for number, image in enumerate(images, 1)}
    results = finish(solve_alike_job(named, solve, threads), on_progress)
    if failed := [volume for volume, result in results.items() if not result.converged]:
        raise InputError(f"{failed[0]}: {' '.join(results[failed[0]].notes)}")
    guess = [pore_guess_note(model.phases)] if pore is None and not solve.kind.columns else []
    return prediction_of(model, list(results.values()), solve, growth, guess)


def prediction_of(
    model: Model,
    results: Sequence[EffectiveProperty],
    solve: PropertySettings,
    growth: Growth,
    notes: Sequence[str] = (),
) -> Prediction:
    """``results`` are converged solves of volumes that differ only in their seed."""
    values = np.array([result.tensor.diagonal()[: len(AXES)] for result in results])
    evidence = gather_evidence(model, values, solve, growth)
    constants, fitted, notes = solve.kind.errors, growth.fitted == solve.name, list(notes)
    if (reason := _why_uncalibrated(model, growth)) and not fitted:
        constants = constants._replace(method=_UNCALIBRATED_WIDENING * constants.method)
        notes.append(uncalibrated_note(reason, _UNCALIBRATED_WIDENING))
    if blocked := blocked_note(evidence):
        notes.append(blocked)
    ranges = {
        direction: range_of(
            each,
            # A measurement of the mean does not say how the axes share it.
            constants._replace(isotropy=0) if fitted and direction == MEAN else constants,
            fitted=fitted,
        )
        for direction, each in evidence.items()
    }
    margins = next(iter(ranges.values())).margins
    dominant = max(margins, key=margins.__getitem__) if sum(margins.values()) > 1e-6 else ""
    advice = advice_on(dominant, fitted)
    return Prediction(solve.name, results[0].unit, ranges, dominant, advice, tuple(notes), fitted)


def _why_uncalibrated(model: Model, growth: Growth) -> str:
    if not model.settings.variant.calibrated:
        return "the paper's method"
    if model.predates_lines or growth.by_earlier_sampler:
        return "the models and volumes of an earlier release"
    if growth.has_own_sweeps:
        return "sweeps that were set by hand"
    return "draft quality" if growth.quality == "draft" else ""


def _grown_by(model: Model, volumes: Volume | Sequence[Volume]) -> list[Microstructure]:
    is_list = isinstance(volumes, list | tuple) and all(
        isinstance(each, Microstructure) or np.ndim(each) == 3 for each in volumes
    )
    images = list(map(as_microstructure, volumes if is_list else [volumes]))  # type: ignore[arg-type]
    if len({(image.shape, image.voxel_size) for image in images}) != 1:
        raise InputError("Give one volume, or several that have the same shape and voxel size.")
    known = [phase.value for phase in model.phases]
    if others := {phase.value for image in images for phase in image.phases} - set(known):
        raise InputError(
            f"A volume has the label value {min(others)}, and the model only {known}. Give volumes "
            "that this model grew. For a scan, use effective_property, which gives no range."
        )
    return images
