"""The speed baseline: SKI and stochastic Lanczos quadrature, as a careful NumPy and SciPy user would write them.

Prints one line of JSON per workload, with times in seconds. `perf compare` runs it beside the library.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy.fft
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray

import blas

Array = NDArray[np.float64]
Factor = Callable[[Array], Array]
Result = TypeVar("Result")

PROBES, STEPS = 8, 25
LARGEST_DENSE_FACTOR = 1024

# The synthetic workloads: the number of points, the grid and the length scales.
SCATTERED: dict[str, tuple[int, tuple[int, ...], tuple[float, ...]]] = {
    "volume": (500_000, (100, 100, 100), (0.05, 0.04, 0.03)),
    "plane": (1_000_000, (1000, 1000), (0.01, 0.008)),
    "line": (1_000_000, (1_000_000,), (2e-5,)),
}
NAMES = ["sound", "january", "year", *SCATTERED]


def rbf(r: Array) -> tuple[Array, Array]:
    """Returns the kernel at scaled distances, and its derivative by the log of the length scale."""
    value = np.exp(-r * r / 2)
    return value, r * r * value


def matern32(r: Array) -> tuple[Array, Array]:
    """Returns the same for the Matern 3/2 kernel."""
    z = np.sqrt(3) * r
    decay = np.exp(-z)
    return (1 + z) * decay, z * z * decay


@dataclass(frozen=True)
class Workload:
    """Points, a grid and a product of one kernel per input."""

    points: Array
    shape: tuple[int, ...]
    length_scales: tuple[float, ...]
    amplitude: float
    noise: float
    repeats: int
    profile: Callable[[Array], tuple[Array, Array]] = rbf


def load(name: str, data: Path | None) -> Workload:
    """Reads or makes a workload. The year is January's rows, repeated month after month."""
    if name in SCATTERED:
        count, shape, length_scales = SCATTERED[name]
        strides = np.sqrt([2.0, 3.0, 5.0])[:len(shape)]
        points = (np.outer(np.arange(1, count + 1), strides) % 1).astype(np.float64)
        return Workload(points, shape, length_scales, 1.0, 0.5, repeats=1, profile=matern32)
    if data is None or not data.is_dir():
        sys.exit(f"{name} is real data: name its folder with --data or SLD_DATA")
    if name == "sound":
        times = scipy.io.loadmat(data / "sound/audio_data.mat")["xtrain"].astype(float)
        return Workload(times, (8000,), (10.0,), 0.0714, 0.0084625, repeats=5)
    rows = np.loadtxt(data / "precipitation/processed-data-2010-jan.csv", delimiter=",", skiprows=1)[:, 4:7]
    january = Workload(rows, (100, 100, 50), (2.5912, 1.6930, 0.5448), 24.685, 15.227, repeats=2)
    if name == "january":
        return january
    months = np.vstack([rows + [0, 0, 31 * month] for month in range(10)])
    return replace(january, points=months[:528_474], shape=(100, 100, 300), repeats=1)


def grid_axis(x: Array, m: int) -> Array:
    """Returns m equally spaced nodes, with two spare cells beyond the data at each end."""
    step = (x.max() - x.min()) / (m - 5)
    return x.min() + step * (np.arange(m) - 2)


def cubic_stencil(x: Array, nodes: Array) -> tuple[NDArray[np.int64], Array]:
    """Returns the indices and weights of cubic convolution with a = -1/2, each of shape (n, 4)."""
    position = (x - nodes[0]) / (nodes[1] - nodes[0])
    cell = np.clip(np.floor(position).astype(np.int64), 1, len(nodes) - 3)
    index = cell[:, None] + np.arange(-1, 3)
    s = np.abs(position[:, None] - index)
    return index, np.where(s <= 1, (1.5 * s - 2.5) * s * s + 1, ((-0.5 * s + 2.5) * s - 4) * s + 2)


def interpolation_matrix(points: Array, axes: Sequence[Array]) -> scipy.sparse.csr_matrix:
    """Returns W, whose rows are the outer products of each axis's weights."""
    n = len(points)
    index, weight = np.zeros((n, 1), np.int64), np.ones((n, 1))
    for x, nodes in zip(points.T, axes):
        i, w = cubic_stencil(x, nodes)
        index = (index[:, :, None] * len(nodes) + i[:, None, :]).reshape(n, -1)
        weight = (weight[:, :, None] * w[:, None, :]).reshape(n, -1)
    starts = np.arange(n + 1) * index.shape[1]
    return scipy.sparse.csr_matrix((weight.ravel(), index.ravel(), starts), shape=(n, np.prod([len(a) for a in axes])))


def toeplitz_factor(column: Array) -> Factor:
    """Returns v -> T v along the middle axis of a 3-D array: dense BLAS when short, FFT when long."""
    m = len(column)
    column = np.where(np.abs(column) < 1e-30 * np.abs(column).max(), 0, column)  # Denormals stall BLAS.
    if m <= LARGEST_DENSE_FACTOR:
        dense = scipy.linalg.toeplitz(column)
        return lambda v: dense @ v
    size = scipy.fft.next_fast_len(2 * m, real=True)
    spectrum = scipy.fft.rfft(np.r_[column, np.zeros(size - 2 * m + 1), column[:0:-1]]).real[:, None]

    def convolve(v: Array) -> Array:
        return scipy.fft.irfft(spectrum * scipy.fft.rfft(v, size, axis=1, workers=-1), size, axis=1, workers=-1)[:, :m]

    return convolve


class Ski:
    """sf^2 W (T_1 x ... x T_d) W' + sn^2 I."""

    def __init__(self, workload: Workload) -> None:
        axes = [grid_axis(x, m) for x, m in zip(workload.points.T, workload.shape)]
        self.shape, self.signal, self.noise = workload.shape, workload.amplitude**2, workload.noise**2
        self.w = interpolation_matrix(workload.points, axes)
        columns = [workload.profile((a - a[0]) / length) for a, length in zip(axes, workload.length_scales)]
        self.factors = [toeplitz_factor(value) for value, _ in columns]
        self.derivatives = [toeplitz_factor(derivative) for _, derivative in columns]

    def kronecker(self, factors: Sequence[Factor], v: Array) -> Array:
        """Applies one factor along each axis of the grid."""
        columns, before = v.shape[1], 1
        for factor, m in zip(factors, self.shape):
            v = factor(v.reshape(before, m, -1))
            before *= m
        return v.reshape(-1, columns)

    def __matmul__(self, v: Array) -> Array:
        return self.signal * (self.w @ self.kronecker(self.factors, self.w.T @ v)) + self.noise * v

    def gradients(self, g: Array, z: Array) -> Array:
        """Returns g' dK z for each column, in a row for each log length scale, log sf and log sn."""
        wg, wz = self.w.T @ g, self.w.T @ z

        def forms(factors: Sequence[Factor]) -> Array:
            return np.asarray(self.signal * np.einsum("ij,ij->j", wg, self.kronecker(factors, wz)))

        by_length = [forms([*self.factors[:i], d, *self.factors[i + 1:]]) for i, d in enumerate(self.derivatives)]
        return np.array([*by_length, 2 * forms(self.factors), 2 * self.noise * np.einsum("ij,ij->j", g, z)])


def lanczos(operator: Ski, z: Array, steps: int, solve: bool = True) -> tuple[Array, Array]:
    """Returns z' log(K) z per column, and K^-1 z if it is to solve, with no reorthogonalization."""
    norm = np.linalg.norm(z, axis=0)
    basis = [z / norm]
    alpha: list[Array] = []
    beta: list[Array] = []
    for j in range(steps):
        v = operator @ basis[j]
        if j:
            v -= beta[-1] * basis[j - 1]
        alpha.append(np.einsum("ij,ij->j", v, basis[j]))
        v -= alpha[-1] * basis[j]
        beta.append(np.sqrt(np.einsum("ij,ij->j", v, v)))
        basis.append(v / beta[-1])
    values, solves = [], []
    for a, b in zip(np.transpose(alpha), np.transpose(beta)):
        ritz, u = scipy.linalg.eigh_tridiagonal(a, b[:-1])
        values.append(u[0] ** 2 @ np.log(ritz))
        solves.append(u @ (u[0] / ritz))
    if not solve:
        return norm**2 * values, np.empty(0)
    return norm**2 * values, norm * sum(q * c for q, c in zip(basis, np.transpose(solves)))


def best_of(repeats: int, work: Callable[[], Result]) -> tuple[float, Result]:
    """Returns the shortest time, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return round(min(seconds), 5), result


def measure(workload: Workload) -> dict[str, Any]:
    """Times the set-up, one product with a block, and the log determinant with its gradient."""
    n = len(workload.points)
    setup, operator = best_of(workload.repeats, lambda: Ski(workload))
    z = np.random.default_rng(1).choice([-1.0, 1.0], (n, PROBES))
    multiply, _ = best_of(workload.repeats + 1, lambda: operator @ z)

    def estimate() -> tuple[Array, Array]:
        values, g = lanczos(operator, z, STEPS)
        return values, operator.gradients(g, z)

    seconds, (values, gradients) = best_of(workload.repeats, estimate)
    return dict(n=n, setup=setup, multiply=multiply, logdet_and_gradient=seconds,
                logdet=values.mean(), standard_error=values.std(ddof=1) / PROBES**0.5,
                gradient=gradients.mean(axis=1).tolist(),
                gradient_errors=(gradients.std(axis=1, ddof=1) / PROBES**0.5).tolist())


def measure_accuracy(workload: Workload, steps: int, share: float) -> dict[str, Any]:
    """Times set-up and enough blocks of probes to bring the standard error under a share of the value. No gradient."""
    start = time.perf_counter()
    operator, random = Ski(workload), np.random.default_rng(1)
    values = np.empty(0)
    while len(values) == 0 or values.std(ddof=1) / len(values)**0.5 > share * abs(values.mean()):
        z = random.choice([-1.0, 1.0], (len(workload.points), PROBES))
        values = np.r_[values, lanczos(operator, z, steps, solve=False)[0]]
    return dict(seconds=time.perf_counter() - start, probes=len(values), logdet=values.mean())


def restart_at_best() -> None:
    """On Linux, starts again so that freed arrays are reused, not unmapped, and OpenBLAS uses its widest kernels."""
    if sys.platform != "linux" or "MALLOC_MMAP_MAX_" in os.environ:
        return
    env = {key: value for key, value in os.environ.items() if key != "OPENBLAS_CORETYPE"}
    env.update(MALLOC_MMAP_MAX_="0", MALLOC_TRIM_THRESHOLD_=str(2**36))
    if "avx512f" in Path("/proc/cpuinfo").read_text():
        env["OPENBLAS_CORETYPE"] = "SkylakeX"
    os.execve(sys.executable, [sys.executable, *sys.argv], env)


def main() -> None:
    """Measures each workload that is named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="+", choices=NAMES)
    parser.add_argument("--data", type=Path, default=os.environ.get("SLD_DATA") or None,
                        help="the folder of real data; SLD_DATA by default")
    parser.add_argument("--accuracy", type=float, help="time the value alone, to this relative standard error")
    parser.add_argument("--steps", type=int, default=STEPS, help="the steps per probe with --accuracy")
    arguments = parser.parse_args()
    restart_at_best()
    blas.warn_if_untuned()
    for name in arguments.workloads:
        workload = load(name, arguments.data)
        share = arguments.accuracy
        result = measure(workload) if share is None else measure_accuracy(workload, arguments.steps, share)
        print(json.dumps({"workload": name, **result}), flush=True)


if __name__ == "__main__":
    main()
