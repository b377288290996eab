"""How numba compiles the loops that allocate nothing.

They do without its runtime, which would count references to every array at every call, and have
threads fight over the counts.
"""

from numba import njit

kernel = njit(nogil=True, cache=True, error_model="numpy", _nrt=False)
# For small helpers, whose arguments would take longer to pass than their work takes.
inlined = njit(nogil=True, cache=True, error_model="numpy", _nrt=False, forceinline=True)
