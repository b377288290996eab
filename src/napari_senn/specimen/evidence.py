"""Whether a plain area along the edge is too large and too regular to be the material's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from .envelope import Envelope, convex_hull, envelope_of, holding, without_specks
from .ink import from_each_side
from .tones import Mask, Sections, Tone

# These limits are checked, both ways, by benchmarks/specimen.py.
_ROOM_IF_ROUND, _LEAST_ROOM, _AMPLE_ROOM = 3, 20, 30
_FEWEST_FEATURES, _AMPLE_FEATURES = 10, 20  # a drawn unit cell or a few large grains have fewer
_SAWN = 0.82  # the sharpness of a face that cuts through the features
_LEAST_SPECIMEN = 0.03  # of the image
_LEAST_SURROUND = 0.01


@dataclass(eq=False)
class Surround:
    """The area of one tone that lies round the rest of ``within``, in coarse pixels."""

    sections: Sections
    tone: Tone
    within: Mask
    plain: Mask  # for each section
    envelope: Envelope

    @classmethod
    def of(
        cls, sections: Sections, tone: Tone, within: Mask, *, hasty: bool = False
    ) -> "Surround | None":
        """Return None if there is nothing else or, if ``hasty``, if the area is plainly small."""
        plain = sections.plain(tone)
        # What has been left out already may be lined with blended pixels.
        clear = ndimage.binary_erosion(within, iterations=2, border_value=1)
        others = ~plain & clear
        solid = np.logical_or.reduce([without_specks(each) for each in others])
        if solid.mean() < 0.1 * _LEAST_SPECIMEN or solid[within].all():
            return None
        depth = ndimage.distance_transform_edt(~solid)
        if hasty:
            edge, deep = _edge_of(within), depth > 0.5 * depth[within].max()
            enclosed = deep & within & ~holding(deep, edge)
            if np.mean(deep[edge]) < 0.04 or ndimage.label(enclosed)[1] > 2:
                return None
        return cls(sections, tone, within, plain, envelope_of(solid, depth, within))

    @cached_property
    def inside(self) -> Mask:
        """What is left of ``within``. A pore that only opens on the frame stays in it."""
        if self.is_own and not self.tone.tolerance:
            rest = self.within & ~holding(np.logical_and.reduce(self.plain), ~self.envelope.inside)
            return holding(rest, self.envelope.inside)
        outside = self.within & ~self.envelope.inside
        return self.within & ~holding(outside, self.envelope.depth > self.envelope.gap)

    @cached_property
    def outside(self) -> Mask:
        return self.within & ~self.inside

    @cached_property
    def boundary(self) -> Mask:
        """The specimen's pixels that touch the surround."""
        return self.inside & ndimage.binary_dilation(self.outside)

    @cached_property
    def share(self) -> float:
        """The tone's share of the specimen, not counting lines that are one blended edge."""
        core = ndimage.binary_erosion(self.envelope.inside, iterations=2)
        plain = self.plain
        if self.tone.tolerance:
            plain = ndimage.binary_opening(plain, np.ones((1, 3, 3), bool))
        return float(plain[:, core].mean()) if core.any() else 1.0

    @property
    def is_own(self) -> bool:
        """Whether the specimen has next to nothing of the tone."""
        if self.tone.tolerance:
            return self.share < 0.02
        return self.share < (0.0005 if self.sections.is_segmented else 0.005)

    @cached_property
    def is_dark(self) -> bool:
        """Whether the tone is as dark as the specimen's darkest phase, as air is."""
        darkest = np.quantile(self.sections.smooth[:, self.inside].mean(axis=-1), 0.02)
        return bool(np.mean(self.tone.colour) <= darkest + self.tone.tolerance)

    @cached_property
    def room(self) -> float:
        """The area that is further from solid than any gap inside is, in squares of that gap."""
        gap = max(self.envelope.gap, 2.0)
        return np.count_nonzero(self.outside & (self.envelope.depth > gap)) / gap**2

    @cached_property
    def contact(self) -> float:
        """The share of the edge that the surround takes."""
        return float(self.outside[_edge_of(self.within)].mean())

    @cached_property
    def sides(self) -> frozenset[int]:
        """The sides of the image that it covers: 0 to 3 for top, bottom, left and right."""
        lines = from_each_side(self.outside)
        return frozenset(side for side in range(4) if lines[side][0].mean() > 0.95)

    @cached_property
    def is_layer(self) -> bool:
        """Whether it lies as plies do: level along one side, or along two that face each other."""
        if self.sides in ({0, 1}, {2, 3}):
            widths = self.inside.sum(axis=min(self.sides) // 2)
            return bool(np.quantile(widths[widths > 0], 0.1) > 0.7 * np.median(widths))
        if len(self.sides) > 2 and not self.is_own:  # a ply's fibres may stop short of the frame
            box = self.inside.any(axis=0).sum() * self.inside.any(axis=1).sum()
            is_sawn = len(self.plain) > 1 and self.inside.sum() > 0.98 * box
            return bool(convex_hull(self.inside).sum() > 0.85 * box and not is_sawn)
        if len(self.sides) != 1:
            return False
        lines = from_each_side(self.inside)[min(self.sides)]
        depths = lines.argmax(axis=0)[lines.any(axis=0)]
        return bool(np.ptp(np.quantile(depths, [0.1, 0.9])) <= 2 + 0.02 * len(depths))

    @cached_property
    def is_one_piece(self) -> bool:
        areas = np.bincount(ndimage.label(self.inside)[0][self.inside])
        return bool(areas.max() > 0.9 * areas.sum())

    @cached_property
    def sharpness(self) -> float:
        """The solid's density at the boundary over that inside. It is low where it peters out."""
        depth = ndimage.distance_transform_edt(~self.outside)
        start = 1 if self.tone.tolerance else 0  # the first pixel is blurred
        rims = [(depth > start) & (depth <= start + width) for width in (3, 3 + self.envelope.gap)]
        whole, *parts = (
            float(np.sum(~self.plain & area) / max(area.sum(), 1))
            for area in (self.inside, *(self.inside & rim for rim in rims))
        )
        return min(parts) / whole if whole else 0.0

    @cached_property
    def misfit(self) -> float:
        """The boundary's distance from an ellipse, over its radius; 1 if it is a short arc."""
        points = np.argwhere(self.boundary) - np.argwhere(self.inside).mean(axis=0)
        radius = (self.inside.sum() / np.pi) ** 0.5
        y, x = points.T / radius
        if len(np.unique(np.floor(np.arctan2(y, x) * 18 / np.pi))) < 14:
            return 1.0
        terms = np.c_[y * y, y * x, x * x, y, x]
        a, b, c, d, e = fit = np.linalg.lstsq(terms, np.ones(len(y)))[0]
        if 4 * a * c - b * b < 0.3 * (a + c) ** 2:  # it is open, or more than 3 times as long
            return 1.0
        apart = (terms @ fit - 1) / np.hypot(2 * a * y + b * x + d, b * y + 2 * c * x + e)
        return float(max(np.mean(apart**2) - (0.35 / radius) ** 2, 0) ** 0.5)

    @cached_property
    def features(self) -> int:
        """The count of pieces that stand out in the specimen's middle section."""
        core = ndimage.binary_erosion(self.inside, iterations=3)
        if not core.any():
            return 0
        smooth = self.sections.smooth[len(self.plain) // 2]
        apart = np.abs(smooth - np.median(smooth[core], axis=0)).max(axis=-1)
        # A fine texture passes for noise, so the surround is the better place to measure it.
        noise = max(self.sections.noise(self.outside), self.sections.noise(core) / 3)
        apart -= max(apart[core].mean(), 4 * noise)
        seeds = core & (np.abs(apart) >= 3 * noise)  # noise frays an edge into many small pieces
        parts = (ndimage.label(part & core, np.ones((3, 3)))[0] for part in (apart > 0, apart <= 0))
        return sum(len(set(labels[seeds].tolist()) - {0}) for labels in parts)

    @property
    def is_round(self) -> bool:
        return self.misfit < 0.012 and (self.sharpness > 0.5 or self.room >= _LEAST_ROOM)

    @property
    def is_matrix(self) -> bool:
        """Whether the tone is the specimen's main solid, so that it may be a skin or a wall."""
        return self.share > 0.5 and not self.is_dark

    @property
    def is_blank(self) -> bool:
        """Whether it has exactly one value in a micrograph, which no camera gives."""
        return not (self.tone.tolerance or self.sections.is_segmented) and self.is_own

    @property
    def is_blur(self) -> bool:
        """Whether it is only the blurred edge of the surround that was left out before it."""
        own = self.outside & self.plain.any(axis=0)
        thickness = self.outside.sum() / max(np.sum(self.outside & _edge_of(self.within)), 1)
        is_thin = thickness < 2 + 2 * self.sections.smoothing
        return bool(is_thin or not ndimage.binary_erosion(own, iterations=2).any())

    @cached_property
    def is_likely(self) -> bool:
        """Whether it is worth asking the user about."""
        if self.inside.mean() < _LEAST_SPECIMEN or self.outside.mean() < _LEAST_SURROUND:
            return False
        if self.room < _ROOM_IF_ROUND or self.envelope.holes > (self.contact > 0.5):
            return False
        if not (self.is_one_piece or (self.is_own and len(self.sides) > 2)):
            return False  # the plies of a laminate recur
        if not self.within.all():
            if self.share > 0.15 and not self.is_dark:
                return False  # the solid that lines a cut face is the specimen's
            if self.tone.tolerance and self.is_blur:
                return False
        if self.is_round:
            return self.is_blank or self.features >= _FEWEST_FEATURES
        if self.is_ample or self.is_matrix or self.envelope.holes:
            return self.is_ample
        if self.contact > 0.7 and self._passes(_LEAST_ROOM / 2, 0.7, _SAWN, _FEWEST_FEATURES):
            return True
        return self._passes(_LEAST_ROOM, 0.35, 0.55, _FEWEST_FEATURES * (1 if self.is_own else 2))

    @property
    def is_ample(self) -> bool:
        """Whether it is wide, ends sharply, and leaves a specimen of many features."""
        if len(self.sides) == 4 and self._passes(3 * _AMPLE_ROOM, 0.6, _SAWN, _FEWEST_FEATURES):
            return True
        return self._passes(_AMPLE_ROOM, 0.6, 0.72, _AMPLE_FEATURES)

    @cached_property
    def is_certain(self) -> bool:
        """Whether no material would look like this."""
        if not self.is_likely or self.envelope.holes or not self.is_one_piece:
            return False
        return self.is_round or (self.is_ample and not self.is_layer and not self.is_matrix)

    def _passes(self, room: float, contact: float, sharpness: float, features: int) -> bool:
        """Return whether it reaches these limits, and leaves a specimen that is not ragged."""
        if self.room < room or not (self.sides or self.contact > contact):
            return False
        filled = ndimage.binary_fill_holes(self.inside)
        is_compact = not self.is_one_piece or filled.sum() > 0.7 * convex_hull(filled).sum()
        return is_compact and self.sharpness > sharpness and self.features >= features


def _edge_of(area: Mask) -> Mask:
    return area & ~ndimage.binary_erosion(area)
