"""The files by which processes tell each other which parts are compiled, and which are wanted."""

import hashlib
import platform
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numba
from llvmlite.binding import get_host_cpu_name

from ..properties import PROPERTIES

# In the order in which a user comes to them. Segmenting has no kernels.
PARTS = ("train", "reconstruct", "descriptors", *PROPERTIES, "mesh")
# The packages whose sources decide what is compiled.
_PACKAGES = (
    "descriptors",
    "meshing",
    "microstructure",
    "model",
    "properties",
    "sampling",
    "warmup",
)
_ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Stamps:
    """A part is done if its stamp holds ``sources``, a digest of the sources' sizes and times."""

    folder: Path
    sources: str

    @classmethod
    def find(cls) -> Self | None:
        """The stamps of this installation, or None if numba compiles nothing or keeps nothing."""
        try:
            # Asking numba honours NUMBA_CACHE_DIR, and its fallback for read-only installations.
            cache = Path(numba.njit(cache=True)(lambda: None).stats.cache_path)
        except (AttributeError, RuntimeError):
            return None
        # Machines and environments may share a cache, but each needs its own machine code.
        target = (sys.implementation.cache_tag, numba.__version__, platform.machine())
        return cls(cache / "-".join(("stamps", *target, get_host_cpu_name())), _sources_digest())

    def is_done(self, part: str) -> bool:
        try:
            return (self.folder / f"{part}.done").read_bytes() == self.sources.encode()
        except OSError:
            return False

    def mark_done(self, part: str) -> None:
        self._write(f"{part}.done", self.sources)

    def ask_for(self, part: str) -> None:
        """Put this part at the front of the queue, if the folder can be written to."""
        with suppress(OSError):
            self._write("wanted", part)

    def queue(self) -> list[str]:
        """The parts that are not done, beginning with the one that was last asked for."""
        wanted = b""
        with suppress(OSError):
            wanted = (self.folder / "wanted").read_bytes()
        left = [part for part in PARTS if not self.is_done(part)]
        return sorted(left, key=lambda part: part.encode() != wanted)

    def forget_request(self) -> None:
        with suppress(OSError):
            (self.folder / "wanted").unlink()

    def _write(self, name: str, text: str) -> None:
        """A half-written file matches nothing, so readers need no lock."""
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(text.encode())


def _sources_digest() -> str:
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((_ROOT / package).glob("*.py")):
            status = path.stat()
            digest.update(f"{package}/{path.name} {status.st_size} {status.st_mtime_ns}".encode())
    return digest.hexdigest()
