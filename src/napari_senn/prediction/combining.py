"""From the evidence to a range. The sources of error add in quadrature, in the logarithm."""

import math

from scipy.special import ndtri, stdtrit

from ..properties.catalogue import ErrorConstants
from .datatype import CONFIDENCE, Range
from .evidence import Evidence

_QUANTILE = (1 + CONFIDENCE) / 2
NORMAL_FACTOR = float(ndtri(_QUANTILE))
_PRIOR_DEGREES = 4  # the scatter expected from the box's size counts as this many samples
_BLOCKED_SHARE = 0.1  # of the ideal value: what a material may have though its volumes have 0
_EXTRAPOLATION = 0.15  # the standard deviation of a predicted change, as a share of it
_ROUNDING = 1e-9
_WIDEST = math.log(1e6)  # keeps the ends finite


def range_of(evidence: Evidence, constants: ErrorConstants, *, fitted: bool = False) -> Range:
    """A measurement that was ``fitted`` replaces the method's error and the sections'."""
    value, count = evidence.value, len(evidence.samples)
    if value == 0:
        return Range(0.0, 0.0, _BLOCKED_SHARE * evidence.ideal, {})
    scale = NORMAL_FACTOR * evidence.distance
    margins = {"seeds": _seeds_margin(evidence, constants.seeds)}
    if not fitted:
        margins |= {"sections": evidence.sections_margin, "method": constants.method * scale}
        margins["box"] = constants.box * evidence.crowding * scale
        margins["binning"] = constants.binning * evidence.coarseness * scale
    if evidence.segmentation_margin and not fitted:
        margins["segmentation"] = evidence.segmentation_margin
    if evidence.extrapolation > _ROUNDING and not fitted:
        margins["extrapolation"] = NORMAL_FACTOR * _EXTRAPOLATION * evidence.extrapolation
    if evidence.isotropy_weight:
        margins["isotropy"] = constants.isotropy * evidence.isotropy_weight * scale
    factor = math.exp(min(math.hypot(*margins.values()), _WIDEST))
    least, most = evidence.limits
    low = 0.0 if evidence.blocked > (1 - _QUANTILE) * count else max(value / factor, least)
    # Volumes whose fractions have drifted from the sections' can lie beyond the limits.
    return Range(value, min(low, value), max(min(value * factor, most), value), margins)


def _seeds_margin(evidence: Evidence, constant: float) -> float:
    """Student's, for the mean. Two samples that agree by chance must not give a narrow range."""
    count = len(evidence.samples)
    expected = (constant * evidence.distance) ** 2 * evidence.box_share
    degrees = _PRIOR_DEGREES + count - 1
    variance = (_PRIOR_DEGREES * expected + (count - 1) * evidence.log_variance) / degrees
    return float(stdtrit(degrees, _QUANTILE)) * math.sqrt(variance / count)
