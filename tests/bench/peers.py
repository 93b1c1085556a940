"""One step by another tool, in a process of its own so that its memory can be measured:
peers.py NAME INPUT OUTPUT [NUMBERS]

It prints its times as JSON and writes its answer to OUTPUT as raw doubles. Except for pandas, INPUT
holds raw doubles and the first number is the count of columns.
"""
import json
import resource
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import Array, Cost, repeated


def timed(step: Callable[[], Any]) -> Any:
    def once() -> Cost:
        start, used = time.perf_counter(), time.process_time()
        answer[:] = [step()]
        return Cost(time.perf_counter() - start, time.process_time() - used, 0, 1, {})

    answer: list[Any] = []
    cost = repeated(once)
    print(json.dumps({"seconds": cost.wall, "processor": cost.processor, "runs": cost.runs}))
    return answer[0]


def noise(rows: Array, minpts: float, eps: float, most_bytes: float) -> Any:
    """It keeps every list of neighbours. The answer is empty if they do not fit."""
    from sklearn.cluster import DBSCAN  # type: ignore[import]
    resource.setrlimit(resource.RLIMIT_DATA, (int(most_bytes), int(most_bytes)))

    def labels() -> Any:
        try:
            return DBSCAN(eps, min_samples=int(minpts), n_jobs=-1).fit_predict(rows) < 0
        except MemoryError:
            return []
    return timed(labels)


def core(rows: Array, minpts: float) -> Any:
    from scipy.spatial import cKDTree  # type: ignore[import]
    return timed(lambda: cKDTree(rows).query(rows, [int(minpts)], workers=-1))[0]


def mixture(rows: Array, k: float, iterations: float, *start: float) -> Any:
    """It runs its own k-means, and then takes the given weights, means and covariances instead."""
    from sklearn.mixture import GaussianMixture  # type: ignore[import]
    from threadpoolctl import threadpool_limits  # type: ignore[import]
    warnings.filterwarnings("ignore", "Initialization 1 did not converge")
    count, d = int(k), rows.shape[1]
    weights, means, covariances = np.split(np.array(start), [count, count * (d + 1)])
    model = GaussianMixture(count, max_iter=int(iterations), tol=0, random_state=1,
                            weights_init=weights, means_init=means.reshape(count, d),
                            precisions_init=np.linalg.inv(covariances.reshape(count, d, d)))
    with threadpool_limits(1, "blas"):  # more threads only spin on such narrow matrices
        timed(lambda: model.fit_predict(rows))
    return model.score(rows)


def table(path: str) -> Any:
    from pandas import read_csv  # type: ignore[import]
    return timed(lambda: read_csv(path)).agg(["count", "min", "max", "mean"])


def main(name: str, source: str, output: str, *numbers: str) -> None:
    steps: dict[str, Callable[..., Any]] = {"noise": noise, "core": core, "mixture": mixture}
    if name == "table":
        answer = table(source)
    else:
        rows = np.fromfile(source).reshape(-1, int(numbers[0]))
        answer = steps[name](rows, *map(float, numbers[1:]))
    np.asarray(answer, dtype=float).tofile(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
