"""Which clusters of a phase lead through the volume. Voxels are joined by their faces."""

from collections import defaultdict

import numpy as np
from numpy import ndarray as Array
from scipy import ndimage


class Paths:
    """The clusters of a mask, and the array axes along which each leads through.

    In a sealed volume a cluster must touch both faces. In a periodic one it must reach a copy of
    itself in another cell, which touching both faces neither implies nor requires of one piece.
    """

    def __init__(self, mask: Array, periodic: bool) -> None:
        self._pieces, count = ndimage.label(mask)
        ends = [(self._pieces.take(0, axis), self._pieces.take(-1, axis)) for axis in range(3)]
        self._cluster = np.arange(count + 1)
        self.leads = np.zeros((count + 1, 3), bool)  # for each piece and axis
        if periodic:
            self._follow_across_faces(ends)
        else:
            for axis, faces in enumerate(ends):
                self.leads[np.intersect1d(*faces), axis] = True
        self.leads[0] = False

    def through(self, axis: int | None = None) -> Array:
        """The voxels of the clusters that lead through along this axis, or along any."""
        return self._leading(axis)[self._pieces]

    def anchors(self) -> Array:
        """The flat index of one voxel in each cluster that leads through a periodic volume."""
        on_face = np.zeros(self._pieces.shape, bool)
        on_face[0] = on_face[:, 0] = on_face[:, :, 0] = True
        voxels = np.flatnonzero(on_face)
        voxels = voxels[self._leading(None)[self._pieces.flat[voxels]]]
        return voxels[np.unique(self._cluster[self._pieces.flat[voxels]], return_index=True)[1]]

    def _leading(self, axis: int | None) -> Array:
        return self.leads.sum(axis=1) > 0 if axis is None else self.leads[:, axis]

    def _follow_across_faces(self, ends: list[tuple[Array, Array]]) -> None:
        """Walk from piece to piece, and see if any is met again in a different cell."""
        steps = defaultdict(list)
        for step, (first, last) in zip(np.eye(3, dtype=int), ends, strict=True):
            joined = (first > 0) & (last > 0)
            for entered, left in set(
                zip(first[joined].tolist(), last[joined].tolist(), strict=True)
            ):
                steps[left].append((entered, step))
                steps[entered].append((left, -step))
        cells: dict[int, Array] = {}
        for origin in steps:
            if origin in cells:
                continue
            cells[origin] = np.zeros(3, int)
            members, leads = [origin], np.zeros(3, bool)
            for piece in members:  # which grows as the walk goes on
                for other, step in steps[piece]:
                    if other in cells:
                        leads |= cells[other] != cells[piece] + step
                    else:
                        cells[other] = cells[piece] + step
                        members.append(other)
            self._cluster[members], self.leads[members] = origin, leads
