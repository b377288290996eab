"""Read MRC. See https://www.ccpem.ac.uk/mrc_format/mrc2014.php."""

import struct
from pathlib import Path

import numpy as np

from ..picture import Picture, check_size
from .axes import arranged, doubting_spacing, single_precision

_FINEST_LIKELY = 1e-3  # µm
_IMOD_STAMP = 1146047817
_IMOD_STAMP_OFFSET = 152  # its flags follow, of which the lowest says that bytes are signed


def read_mrc(path: Path) -> Picture:
    import mrcfile
    from mrcfile.utils import data_dtype_from_header

    with mrcfile.open(path, header_only=True) as file:
        header = file.header
        shape = (int(header.nz), int(header.ny), int(header.nx))
        check_size(shape, data_dtype_from_header(header))
    with mrcfile.open(path) as file:
        voxels = np.array(file.data).reshape(shape)
    order = ">" if header.mode.dtype.str[0] == ">" else "<"
    stamp, flags = struct.unpack_from(f"{order}ii", header.tobytes(), _IMOD_STAMP_OFFSET)
    if voxels.dtype == np.int8 and stamp == _IMOD_STAMP and not flags & 1:
        voxels = voxels.view(np.uint8)
    # These say which of x, y and z the sections, rows and columns run along.
    numbers = [int(header.maps), int(header.mapr), int(header.mapc)]
    axes = "".join("xyz"[n - 1] for n in numbers) if sorted(numbers) == [1, 2, 3] else "zyx"
    spacing = {
        axis: (single_precision(header.cella[axis] / header[f"m{axis}"])[0], "Å")
        for axis in "xyz"
        if header[f"m{axis}"] > 0
    }
    picture = arranged(voxels, axes, spacing)
    if picture.voxel_size and max(picture.voxel_size) < _FINEST_LIKELY:
        return doubting_spacing(
            picture,
            f"{picture.voxel_size[-1] * 1e4:g} Å along x. MRC has no other unit, so "
            "if the number means µm, set the pixel size (--voxel-size).",
        )
    return picture
