"""GPyTorch on the baseline's workloads: its own SKI, with 8 probes, 25 steps and no preconditioner.

Prints one line of JSON per workload, with times in seconds. `perf compare --gpytorch` runs it beside the library.
"""

import argparse
import json
import os
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import gpytorch
import torch

import ski_baseline
from ski_baseline import PROBES, STEPS, Workload, best_of


def build(workload: Workload) -> Any:
    """Returns the noisy kernel matrix. On a grid, GPyTorch takes any kernel as a product of one per input."""
    points = torch.tensor(workload.points - workload.points.min(axis=0), dtype=torch.get_default_dtype())
    inputs, kernels = len(workload.shape), gpytorch.kernels
    is_rbf = workload.profile is ski_baseline.rbf
    profile = kernels.RBFKernel(ard_num_dims=inputs) if is_rbf else kernels.MaternKernel(1.5, ard_num_dims=inputs)
    profile.lengthscale = torch.tensor(workload.length_scales)
    bounds = [(0.0, float(column.max())) for column in points.T]
    kernel = kernels.ScaleKernel(kernels.GridInterpolationKernel(profile, list(workload.shape), grid_bounds=bounds))
    kernel.outputscale = workload.amplitude**2
    return kernel(points).evaluate_kernel().add_diagonal(torch.tensor(workload.noise**2, requires_grad=True))


def measure(workload: Workload) -> dict[str, Any]:
    """Times the set-up, one product with a block, and the log determinant with its gradient."""
    settings = gpytorch.settings
    with ExitStack() as stack:
        # As in the baseline, short axes are dense and long ones go by FFT.
        for setting in (settings.use_toeplitz(max(workload.shape) > ski_baseline.LARGEST_DENSE_FACTOR),
                        settings.num_trace_samples(PROBES), settings.max_lanczos_quadrature_iterations(STEPS),
                        settings.max_cg_iterations(STEPS), settings.cg_tolerance(1e-12),
                        settings.max_preconditioner_size(0), settings.max_cholesky_size(0)):
            stack.enter_context(setting)
        setup, matrix = best_of(2, lambda: build(workload))
        block = torch.randn(len(workload.points), PROBES)
        with torch.no_grad():
            multiply, _ = best_of(workload.repeats + 1, lambda: matrix @ block)

        def estimate() -> float:
            value = matrix.inv_quad_logdet(None, logdet=True)[1]
            value.backward(retain_graph=True)
            return float(value.detach())

        seconds, logdet = best_of(workload.repeats, estimate)
    return dict(version=gpytorch.__version__, setup=setup, multiply=multiply,
                logdet_and_gradient=seconds, logdet=logdet)


def main() -> None:
    """Measures each workload that is named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="+", choices=ski_baseline.NAMES)
    parser.add_argument("--data", type=Path, default=os.environ.get("SLD_DATA") or None,
                        help="the folder of real data; SLD_DATA by default")
    parser.add_argument("--precision", choices=["double", "single"], default="double")
    arguments = parser.parse_args()
    ski_baseline.restart_at_best()

    # The solver warns that a fixed number of steps did not reach its tolerance.
    warnings.simplefilter("ignore", gpytorch.utils.warnings.NumericalWarning)
    torch.set_default_dtype(torch.float32 if arguments.precision == "single" else torch.float64)
    torch.manual_seed(1)
    for name in arguments.workloads:
        print(json.dumps({"workload": name, **measure(ski_baseline.load(name, arguments.data))}), flush=True)


if __name__ == "__main__":
    main()
