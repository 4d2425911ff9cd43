"""Tells whether NumPy has a tuned BLAS. Debian's has the reference one unless OpenBLAS is installed too."""

import sys
import timeit

import numpy as np

SIZE = 400
LEAST_GAIN = 3


def warn_if_untuned() -> None:
    """Warns when a matrix product hardly beats NumPy's own loops, since a slow peer would flatter the library."""
    matrix = np.ones((SIZE, SIZE))
    by_blas = min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=5))
    by_loops = min(timeit.repeat(lambda: np.einsum("ik,kj->ij", matrix, matrix), number=1, repeat=2))
    if by_loops < LEAST_GAIN * by_blas:
        print("Warning: this NumPy has no tuned BLAS, so its times are unfairly long. Install OpenBLAS.",
              file=sys.stderr)
