"""The order of updates.

A sweep is a number of passes. Pass c updates at once the voxels with (x + a y + b z) mod P = c.
The lattice (P, a, b) is chosen so that none of them is in another's template: any thread may then
take any of them, and the result is that of updating them one by one. Every sweep takes a new
lattice and order, so that neither is printed on the volume.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

_FEWEST_PASSES = 47  # calibration must act this often in a sweep
_TRIED = 600
_ENOUGH = 16


def find_lattices(
    neighbours: NDArray[np.int64], shape: Sequence[int], rng: np.random.Generator
) -> list[tuple[int, int, int]]:
    """Lattices on which no two voxels are any of the (z, y, x) offsets ``neighbours`` apart.

    Across a periodic face, voxels that touch are kept apart too. Farther ones may
    meet there, and then see each other's state from before the pass.
    """
    touching = np.array(list(product((-1, 0, 1), repeat=3)))
    wrapped = [touching - touching * shape * which for which in product((0, 1), repeat=3)]
    apart = np.unique(np.concatenate([neighbours, *wrapped]), axis=0)
    apart = apart[apart.any(axis=1)]
    found: list[tuple[int, int, int]] = []
    for passes in _primes():
        slopes = rng.integers(1, passes, (_TRIED, 2))
        for part in np.array_split(apart, 1 + len(apart) // 200):
            colours = (part[:, 2] + slopes @ part[:, 1::-1].T) % passes
            slopes = slopes[colours.all(axis=1)]
        found += [(passes, int(a), int(b)) for a, b in np.unique(slopes, axis=0)]
        if len(found) >= _ENOUGH:
            break
    return found


def _primes() -> Iterator[int]:
    """Primes, each about a tenth larger than the last."""
    candidate = _FEWEST_PASSES
    while True:
        if all(candidate % factor for factor in range(2, int(candidate**0.5) + 1)):
            yield candidate
            candidate += candidate // 10
        candidate += 1
