"""Units of length. Inside the package, a length is in µm, or in voxels if their size is unknown."""

# Each unit's length in µm, with its symbols and its names. ImageJ writes µ and Å as escapes.
_UNITS = {
    1e-6: ("pm", "picometer picometre"),
    1e-4: ("å a \\u00c5", "angstrom ångström"),
    1e-3: ("nm", "nanometer nanometre"),
    1.0: ("µm μm um \\u00b5m", "micron micrometer micrometre"),
    1e3: ("mm", "millimeter millimetre"),
    1e4: ("cm", "centimeter centimetre"),
    1e6: ("m", "meter metre"),
}
MICROMETRES = {
    spelling: length
    for length, (symbols, names) in _UNITS.items()
    for spelling in (*symbols.split(), *names.split(), *(f"{name}s" for name in names.split()))
}


def micrometres_in(unit: str | None) -> float | None:
    """The length of a unit in µm, or None if it is not a known unit of length."""
    return MICROMETRES.get((unit or "").strip().lower())
