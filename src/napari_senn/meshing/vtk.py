"""What meshio leaves out of VTK's XML formats: field data, and the image format."""

import base64
import re
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, tostring

import numpy as np
from numpy.typing import NDArray

from ..microstructure import Microstructure, Phase
from .naming import UNITS, Unit

_BLOCK = 1 << 20
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def field_data(phases: Sequence[Phase], unit: Unit) -> Element:
    """The unit and the phases' label values. Text is in the names, as meshio reads no strings."""
    metres = UNITS["m"] / unit.scale if unit.name in UNITS else 1
    entries = [(f"length unit: {unit.name}", f"{metres:g}")]
    entries += [(f"phase {phase.value}: {phase.name}", str(phase.value)) for phase in phases]
    fields = Element("FieldData")
    for name, value in entries:
        attributes = {"Name": _NOT_XML.sub(" ", name), "NumberOfTuples": "1", "format": "ascii"}
        SubElement(fields, "DataArray", attributes, type="Float64").text = value
    return fields


def copy_with_fields(vtu: Path, destination: Path, fields: Element) -> None:
    with vtu.open("rb") as source, destination.open("wb") as target:
        target.write(source.read(_BLOCK).replace(b"<Piece", tostring(fields) + b"\n<Piece", 1))
        shutil.copyfileobj(source, target)


def write_image(path: Path, image: Microstructure, unit: Unit) -> None:
    """One cell a voxel, in the same place as the mesh."""
    extent = " ".join(f"0 {side}" for side in image.shape[::-1])
    spacing = " ".join(f"{side * unit.scale:.15g}" for side in image.spacing[::-1])
    root = Element("VTKFile", type="ImageData", version="1.0", byte_order="LittleEndian")
    root.attrib |= {"header_type": "UInt64", "compressor": "vtkZLibDataCompressor"}
    volume = SubElement(root, "ImageData", WholeExtent=extent, Origin="0 0 0", Spacing=spacing)
    phases = list(image.phases)
    if image.has_ignored:
        phases.append(Phase(image.ignored_value, "ignored", ""))
    volume.append(field_data(phases, unit))
    cells = SubElement(SubElement(volume, "Piece", Extent=extent), "CellData", Scalars="phase")
    labels = image.labels
    kind = labels.dtype.name.replace("uint", "UInt").replace("int", "Int")
    SubElement(cells, "DataArray", type=kind, Name="phase", format="binary").text = _packed(labels)
    ElementTree(root).write(path, xml_declaration=True)


def _packed(array: NDArray[np.integer]) -> str:
    data = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    blocks = [zlib.compress(data[start : start + _BLOCK]) for start in range(0, len(data), _BLOCK)]
    header = np.array([len(blocks), _BLOCK, len(data) % _BLOCK, *map(len, blocks)], "<u8")
    return (base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))).decode()
