"""Times LAPACK's Cholesky through SciPy, on the matrix of `perf cholesky`.

Usage: cholesky_baseline.py SIZE REPEATS
"""

import json
import sys
import time

import numpy as np
from scipy.linalg import cholesky, toeplitz

import blas


def main(size: int, repeats: int) -> None:
    """Prints the shortest time and the log determinant as one line of JSON."""
    blas.warn_if_untuned()
    column = 1 / (1 + np.arange(size))
    best = float("inf")
    for _ in range(repeats):
        # The transpose is the same matrix in LAPACK's order, so SciPy copies nothing.
        matrix = toeplitz(column).T
        start = time.perf_counter()
        factor = cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        best = min(best, time.perf_counter() - start)
    print(json.dumps({"seconds": best, "logdet": 2 * np.log(factor.diagonal()).sum()}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
