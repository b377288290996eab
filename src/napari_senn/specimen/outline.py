"""The specimen's outline, as a mask that is small to keep and can be drawn as polygons."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

Polygon = tuple[tuple[float, float], ...]  # its (y, x) corners, in pixels


@dataclass(frozen=True)
class Outline:
    """Which pixels of an image lie inside the specimen."""

    shape: tuple[int, ...]  # the image's, but 1 or absent along an axis on which nothing changes
    bits: bytes = field(repr=False)  # the mask, packed and compressed
    corners: tuple[Polygon, ...] = ()  # if the user drew it

    @classmethod
    def of(cls, inside: NDArray[np.bool_], corners: tuple[Polygon, ...] = ()) -> Self:
        """Return the outline of a mask that broadcasts to the image's shape."""
        return cls(inside.shape, zlib.compress(np.packbits(inside).tobytes(), 1), corners)

    @classmethod
    def whole(cls) -> Self:
        """Return the outline that leaves nothing out, of a user who refuses the one found."""
        return cls.of(np.ones((1, 1), bool))

    @classmethod
    def drawn(cls, polygons: Sequence[Polygon], shape: tuple[int, ...]) -> Self:
        """Return the outline of polygons on every section. One inside another is a hole."""
        from skimage.draw import polygon2mask

        masks = [polygon2mask(shape[-2:], np.array(polygon)) for polygon in polygons]
        inside = np.zeros(shape[-2:], bool)
        for mask in sorted(masks, key=np.count_nonzero, reverse=True):
            inside[mask] = not inside[mask].all()
        return cls.of(inside, tuple(polygons))

    @property
    def inside(self) -> NDArray[np.bool_]:
        """The mask, which broadcasts to the image's shape."""
        packed = np.frombuffer(zlib.decompress(self.bits), np.uint8)
        return np.unpackbits(packed, count=math.prod(self.shape)).view(bool).reshape(self.shape)

    @property
    def varies(self) -> bool:
        """Whether it differs from one section of a volume to another."""
        return len(self.shape) == 3 and self.shape[0] > 1

    def fits(self, shape: tuple[int, ...]) -> bool:
        """Return whether it can be the outline of an image of this shape."""
        pairs = zip(self.shape[::-1], shape[::-1], strict=False)
        return 2 <= len(self.shape) <= len(shape) and all(own in (1, its) for own, its in pairs)

    def section(self, shape: tuple[int, ...], number: int | None = None) -> NDArray[np.bool_]:
        """Return the mask of one section, which by default is the middle one."""
        if len(self.shape) == 2:
            return self.inside
        count, rows, columns = self.shape
        start = (count // 2 if number is None else min(number, count - 1)) * rows * columns
        packed = np.frombuffer(zlib.decompress(self.bits), np.uint8)[start // 8 :]
        bits = np.unpackbits(packed, count=start % 8 + rows * columns)[start % 8 :]
        return np.broadcast_to(bits.view(bool).reshape(rows, columns), shape[-2:])

    def polygons(self, shape: tuple[int, ...], number: int | None = None) -> tuple[Polygon, ...]:
        """Return polygons with few enough corners to edit, which lie just inside the outline."""
        from scipy import ndimage
        from skimage.measure import approximate_polygon, find_contours

        if self.corners:
            return self.corners
        slack = max(round(max(shape[-2:]) / 300), 1)
        inside = ndimage.minimum_filter(self.section(shape, number), 2 * slack + 1, mode="nearest")
        contours = find_contours(np.pad(inside, slack + 1, "edge") & _framed(inside, slack), 0.5)
        simple = (approximate_polygon(contour, slack)[:-1] - slack - 1 for contour in contours)
        return tuple(tuple(map(tuple, each.tolist())) for each in simple if len(each) > 2)


def _framed(mask: NDArray[np.bool_], slack: int) -> NDArray[np.bool_]:
    """Return a mask that reaches ``slack`` pixels beyond this one, inside an empty frame."""
    return np.pad(np.ones(np.add(mask.shape, 2 * slack), bool), 1)
