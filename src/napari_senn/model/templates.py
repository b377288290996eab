"""Templates: the neighbours from which a network predicts the centre.

A template is an array of (channel, row, column). Channel 0 is the level itself, and channel 1 the
coarser level, enlarged to the same grid.
"""

import numpy as np
from numpy.typing import NDArray

Template = NDArray[np.int64]


def template(radius: int, *, square: bool, coarse_radius: int | None = None) -> Template:
    points = [(0, *point) for point in _points(radius, square) if point != (0, 0)]
    if coarse_radius is not None:
        points += [(1, 2 * row, 2 * column) for row, column in _points(coarse_radius, square)]
    return np.array(points, np.int64)


def line_template(radius: int) -> Template:
    """The centre's own row."""
    return np.array([(0, 0, column) for column in range(-radius, radius + 1) if column], np.int64)


def symmetries(*, mirrors: bool, quarter_turns: bool) -> NDArray[np.int64]:
    """2 × 2 matrices for the ways in which a section may be turned, the half turn always."""
    signs = [(1, 1), (-1, -1), *([(1, -1), (-1, 1)] if mirrors else [])]
    matrices = [np.diag(pair) for pair in signs]
    return np.array(matrices + ([matrix[::-1] for matrix in matrices] if quarter_turns else []))


def _points(radius: int, square: bool) -> list[tuple[int, int]]:
    """Back and forth along the rows, so that each point is next to the one before."""
    span = range(-radius, radius + 1)
    return [
        (row, column)
        for row in span
        for column in (span if row % 2 else reversed(span))
        if square or np.hypot(row, column) <= radius + 0.3
    ]
