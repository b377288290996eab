"""Notice that an image was resized, so that its pixels are no longer the instrument's."""

import numpy as np

from ..microstructure import MAX_PHASES
from .ink import View, common_colours

_FEWEST_LINES = 24  # of the original; any fewer could be a drawn pattern
_PROMINENCE = 6  # of the grid's frequency over those round it
_SAMPLED_LINES = 512
_REMEDY = "so its pixels are not the instrument's. Use the original image, or measure a scale bar."


def enlargement_note(view: View, *, is_figure: bool) -> str | None:
    both = [
        lines[:, :: lines.shape[1] // _SAMPLED_LINES + 1] for lines in (view, view.swapaxes(0, 1))
    ]
    down, across = _repetition(view), _repetition(view.swapaxes(0, 1))
    if min(down, across) > 1.05:
        same = abs(down - across) < 0.05 * down
        factor = f"{(down + across) / 2:.3g}" if same else f"{down:.3g} × {across:.3g}"
        return f"The image has been enlarged about {factor} times, {_REMEDY}"
    grids = [_grid_frequency(lines) for lines in both]
    if min(grids) > 0 and abs(grids[0] - grids[1]) < 0.01:
        return f"The image has been enlarged or reduced, with smoothing, {_REMEDY}"
    if is_figure:
        return f"A figure is drawn to fit its page, {_REMEDY}"
    return None


def _repetition(lines: View) -> float:
    """How many times each line is repeated, if that is regular, or else 1."""
    starts = np.flatnonzero((lines[1:] != lines[:-1]).any(axis=(1, 2)))
    if len(starts) < _FEWEST_LINES or len(np.unique(lines[starts].sum(axis=(1, 2)))) < 8:
        return 1.0
    steps = np.diff(starts)
    regular = steps <= steps.min() + 1
    repeated = np.flatnonzero(steps[regular] > steps.min())
    # Enlarging spreads the longer steps evenly. A sparse image repeats its lines at random.
    is_even = (
        len(repeated) < 3 or np.quantile(np.diff(repeated), 0.9) <= np.diff(repeated).min() + 1
    )
    is_repeated = steps.min() > 1 or len(repeated) >= 8
    return float(steps[regular].mean()) if regular.mean() > 0.8 and is_even and is_repeated else 1.0


def _grid_frequency(lines: View) -> float:
    """Interpolation makes sharpness vary in step with the old grid. 0 if it does not."""
    from scipy import ndimage, signal

    if len(lines) < 4 * _FEWEST_LINES or len(common_colours(lines)[0]) <= MAX_PHASES:
        return 0.0
    sharpness = np.abs(np.diff(lines.astype(np.int16), 2, axis=0)).mean(axis=(1, 2))
    frequencies, power = signal.periodogram(sharpness, window="hann", nfft=4 * len(sharpness))
    prominence = np.sqrt(power / (ndimage.median_filter(power, 121, mode="mirror") + 1e-12))
    is_jpeg_grid = abs(8 * frequencies - np.rint(8 * frequencies)) < 24 / len(sharpness)
    is_odd_eighth = is_jpeg_grid & (np.rint(8 * frequencies) % 2 == 1)
    if prominence[is_odd_eighth].max() > _PROMINENCE / 2:
        prominence[is_jpeg_grid] = 0
    prominence[frequencies < 0.08] = 0
    return float(frequencies[prominence.argmax()]) if prominence.max() > _PROMINENCE else 0.0
