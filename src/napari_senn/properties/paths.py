"""Which clusters of a phase lead through the volume. Voxels are joined by their faces."""

import numpy as np
from numpy import ndarray as Array
from scipy import ndimage

from ..descriptors.connectivity import join_across_faces


class Paths:
    """The clusters of a mask, and the array axes along which each leads through.

    In a sealed volume a cluster must touch both faces. In a periodic one it must reach a copy of
    itself in another cell, which touching both faces neither implies nor requires of one piece.
    """

    def __init__(self, mask: Array, periodic: bool) -> None:
        self._pieces, count = ndimage.label(mask)
        ends = {
            axis: (self._pieces.take(-1, axis), self._pieces.take(0, axis)) for axis in range(3)
        }
        self.leads = np.zeros((count + 1, 3), bool)  # for each piece and axis
        if periodic:
            reach = np.zeros(count + 1, np.uint8)
            self._cluster = join_across_faces(ends, reach)
            self.leads[:] = reach[self._cluster, None] & [1, 2, 4]
        else:
            for axis, faces in ends.items():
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
