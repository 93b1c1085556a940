"""Times `fit svc` beside scikit-learn's OneClassSVM.

The table has a header and only numeric columns, none constant or collinear. Times are printed only
if both give the same set: the same coverage, and Ambit's worst cases on scikit-learn's boundary.
"""
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from frame import generate
from measure import REPEATS, Array, ambit, arguments
from scipy.spatial.distance import cdist  # type: ignore[import]
from sklearn.svm import OneClassSVM  # type: ignore[import]

NU = 0.05
DIRECTIONS = 12
AGREEMENT = 1e-4


class Reference:
    """The set {u : sum of weight_i |Q(u - u_i)| <= level}, from the whole kernel matrix."""

    def __init__(self, rows: Array) -> None:
        start = time.perf_counter()
        units = rows.std(axis=0)
        values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(rows / units, rowvar=False)))
        self.whitening = vectors / np.sqrt(values) @ vectors.T / units[:, None]
        white = rows @ self.whitening
        kernel = cdist(white, white, "cityblock")
        np.subtract(np.ptp(white, axis=0).sum(), kernel, out=kernel)
        ready = time.perf_counter()
        machine = OneClassSVM(kernel="precomputed", nu=NU).fit(kernel)
        self.solve_seconds = time.perf_counter() - ready
        self.seconds = time.perf_counter() - start
        self.vectors = white[machine.support_]
        self.weights = machine.dual_coef_[0] / machine.dual_coef_.sum()
        self.level = self.score(rows[machine.support_]).min()

    def score(self, rows: Array) -> Array:
        return np.asarray(cdist(rows @ self.whitening, self.vectors, "cityblock") @ self.weights)


def compare(program: str, table: Path) -> None:
    rows = np.loadtxt(table, delimiter=",", skiprows=1, ndmin=2)
    directions = np.random.default_rng(1).normal(size=(DIRECTIONS, rows.shape[1]))
    commands = [f'load "{table}"', f"fit svc nu={NU}"]
    commands += ["worst " + ",".join(map(str, each / rows.std(axis=0))) for each in directions]
    runs = [ambit(program, commands) for _ in range(REPEATS)]
    references = [Reference(rows) for _ in range(REPEATS)]

    reference, fit = references[0], runs[0][1]
    points = np.array([result["point"] for result in runs[0][2:]])
    miss = np.abs(reference.score(points) / reference.level - 1).max()
    scores = reference.score(rows) / reference.level
    least, most = np.mean(scores < 1 - AGREEMENT), np.mean(scores <= 1 + AGREEMENT)
    if not (miss <= AGREEMENT and least <= fit["coverage"] <= most):
        sys.exit(f"the sets differ: boundaries by {miss:.1e}, and coverage {fit['coverage']} "
                 f"against {least} to {most}")

    ours = statistics.median(run[1]["seconds"] for run in runs)
    whole = statistics.median(each.seconds for each in references)
    solve = statistics.median(each.solve_seconds for each in references)
    print(f"svc of {len(rows)} rows: boundaries agree to {miss:.0e}; medians of {REPEATS}")
    print(f"  Ambit, with coverage and volume {1000 * ours:8.1f} ms")
    print(f"  scikit-learn, with the kernel   {1000 * whole:8.1f} ms ({whole / ours:.0f} times)")
    print(f"  scikit-learn, its fit alone     {1000 * solve:8.1f} ms ({solve / ours:.0f} times)")


def main() -> None:
    given = arguments(__doc__)
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        table = given.table or Path(folder) / "errors.csv"
        if not given.table:
            generate(table)
        compare(given.program, table)


if __name__ == "__main__":
    main()
