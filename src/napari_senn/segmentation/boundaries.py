"""Synthetic examples of what boundaries look like.

People paint the insides of phases, but nearly all errors are at boundaries. Worst is the blurred
edge from dark to bright, which a forest that has seen only insides takes for the middle phase. So
we make a random image with the strokes' brightness and noise and the micrograph's blur, in which
every pixel's phase is known, and let the forest learn from that too.
"""

import numpy as np
import scipy  # which loads its slow statistics only when they are used
from numpy.typing import NDArray
from scipy import ndimage

from .features import Features, features_of, smooth_brightness

_SIDE = 160
_FEATURE_SIZE = 4  # pixels
_GRAIN = 1.5  # pixels: the width of the noise that smoothing does not remove
_EXAMPLES = 5000
_LEAST_AGREEMENT = 0.75
# The share of the variance of white and of grainy noise that a blur of one pixel leaves.
_WHITE_LEFT, _GRAIN_LEFT = 1 / (4 * np.pi), _GRAIN**2 / (_GRAIN**2 + 1)


def boundary_examples(
    pixels: Features, painted: Features, phases: NDArray[np.intp], blur: float
) -> tuple[Features, NDArray[np.intp]] | None:
    """Features and phases of synthetic pixels, or None if they do not resemble the real ones.

    ``pixels``, ``painted`` and ``phases`` are the painted pixels' channels, features and phases.
    """
    smooth = smooth_brightness(painted)
    members = [phases == phase for phase in range(phases.max() + 1)]
    levels = np.array([np.median(smooth[member], axis=0) for member in members])
    whole, left = (
        np.array(
            [scipy.stats.median_abs_deviation(values[m], scale="normal") ** 2 for m in members]
        )
        for values in (pixels, smooth)
    )
    grainy = ((left - _WHITE_LEFT * whole) / (_GRAIN_LEFT - _WHITE_LEFT)).clip(0, whole)

    random = np.random.default_rng(0)

    def noise(count: int, width: float) -> NDArray[np.float64]:
        field = ndimage.gaussian_filter(
            random.normal(size=(_SIDE, _SIDE, count)), width, axes=(0, 1)
        )
        return field / field.std()

    truth = noise(len(members), _FEATURE_SIZE).argmax(axis=-1)
    image = ndimage.gaussian_filter(levels[truth], blur, axes=(0, 1))
    image += np.sqrt(whole - grainy)[truth] * noise(levels.shape[1], 0)
    image += np.sqrt(grainy)[truth] * noise(levels.shape[1], _GRAIN)
    chosen = random.choice(truth.size, _EXAMPLES, replace=False)
    features = features_of(image.astype(np.float32)).reshape(truth.size, -1)
    examples = features[chosen], truth.ravel()[chosen]
    # Brightness and noise may not be what marks a phase. Then these would mislead.
    from sklearn.ensemble import ExtraTreesClassifier  # slow to import

    guesses = ExtraTreesClassifier(10, max_depth=10, random_state=0).fit(*examples).predict(painted)
    agreement = min(np.mean(guesses[member] == phases[member]) for member in members)
    return examples if agreement >= _LEAST_AGREEMENT else None
