"""A trained model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..microstructure import Phase
from ..microstructure.arrays import Floats
from .advice import EARLIER_RELEASE, training_notes
from .exemplars import Exemplars
from .gradient import Gradient, gradient_in, gradient_note
from .scales import Scales, scales_of
from .settings import TrainingSettings
from .source import Source
from .survey import Survey
from .targets import Targets
from .templates import Template


@dataclass(frozen=True)
class Loss:
    """A point on a network's learning curve: cross-entropy in nats, part way through training."""

    network: str
    progress: float
    training: float
    validation: float


@dataclass(frozen=True, eq=False)
class Network:
    """Rectified layers and a softmax. Input ``point * phases + phase`` is 1 or 0."""

    template: Template
    weights: tuple[NDArray[np.float32], ...]  # each [inputs, outputs]
    biases: tuple[NDArray[np.float32], ...]
    test_accuracy: float  # the share of held-out events whose centre it predicts


@dataclass(frozen=True, eq=False)
class Level:
    networks: Mapping[str, tuple[Network, ...]]  # by source of sections
    planes: Mapping[str, str]  # the source whose networks serve each plane
    targets: Targets | None  # None without calibration
    # Along z, y and x. The published method has none, nor have model formats 1 and 2.
    lines: tuple[Network, ...] = ()

    @property
    def test_accuracy(self) -> float:
        return float(np.mean([n.test_accuracy for each in self.networks.values() for n in each]))


@dataclass(frozen=True, eq=False)
class Model:
    """What was learnt about one material. Make one with ``train`` or ``load_model``.

    Only the attributes that are listed here are public.

    Attributes
    ----------
    method : "calibrated" or "paper"
        How it was trained, and how it is sampled.
    phases : tuple of Phase
        Each has a label ``value``, a ``name`` and a ``colour``.
    voxel_size : tuple of float or None
        Of the volumes that it grows, in µm along z, y and x.
    fractions : tuple of float
        Each phase's share of the sections.
    fraction_margins : tuple of float
        Half the width of each fraction's 95% confidence interval.
    test_accuracy : tuple of float
        For each level, coarsest first, the share of held-out pixels predicted correctly.
    notes : tuple of str
        Reasons not to trust the model, each with its remedy.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> round(model.fractions[0], 2), model.voxel_size
    (0.38, (0.1, 0.1, 0.1))
    """

    settings: TrainingSettings
    exemplars: Exemplars = field(repr=False)
    survey: Survey = field(repr=False)
    levels: tuple[Level, ...] = field(repr=False)  # the finest first
    sources: tuple[Source, ...] = ()  # a record for reports and ranges, which changes no volume

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def phases(self) -> tuple[Phase, ...]:
        return self.exemplars.phases

    @property
    def voxel_size(self) -> tuple[float, ...] | None:
        """Of the volumes that it grows, in µm along z, y and x. None if unknown."""
        size = self.exemplars.voxel_size
        return size and tuple(side * self.settings.binning for side in size)

    @property
    def fractions(self) -> tuple[float, ...]:
        """Each phase's share of the sections."""
        return tuple(self.survey.fractions.tolist())

    @property
    def fraction_margins(self) -> tuple[float, ...]:
        """Half the width of each fraction's 95% confidence interval."""
        return tuple(self.survey.margins.tolist())

    @property
    def segmentation_errors(self) -> Floats:
        """[phase, (lower, higher)]: by how much segmenting may have moved each fraction.

        Images that are segmented alike err alike, so more of them do not make it smaller.
        """
        known = [source.errors for source in self.sources if np.any(source.errors)]
        return np.mean(known, axis=0) if known else np.zeros((len(self.phases), 2))

    @property
    def fraction_ranges(self) -> Floats:
        """[phase, (low, high)]: each fraction's range, from the sections' size and segmenting."""
        fractions = self.survey.fractions[:, None]
        margins = np.hypot(self.survey.intervals - fractions, self.segmentation_errors)
        return (fractions + margins * (-1, 1)).clip(0, 1)

    @property
    def test_accuracy(self) -> tuple[float, ...]:
        """For each level, coarsest first, the share of held-out pixels predicted correctly."""
        return tuple(level.test_accuracy for level in reversed(self.levels))

    @property
    def predates_lines(self) -> bool:
        """Whether it is a calibrated model of format 1 or 2, which is sampled less accurately."""
        return self.settings.variant.calibrated and not all(each.lines for each in self.levels)

    @cached_property
    def gradient(self) -> Gradient | None:
        return gradient_in(self.exemplars)

    @property
    def notes(self) -> tuple[str, ...]:
        """Reasons not to trust the model, each with its remedy. Empty if none was found."""
        return self.doubts + gradient_note(self.gradient, self.phases)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The notes that hold however the volumes are grown."""
        return training_notes(self.survey, self.phases) + (EARLIER_RELEASE,) * self.predates_lines

    @cached_property
    def scales(self) -> Scales:
        """The lengths of the sections that decide the box and the binning."""
        return scales_of(self.exemplars, self.survey, self.settings.binning)
