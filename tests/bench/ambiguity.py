"""Times method=kl beside method=exact, and method=wasserstein beside HiGHS.

Both run on the location model. HiGHS gets the extensive form of the Wasserstein problem, and times
are printed only if it agrees. Costs rise with demand, so that form needs only the moves that take
each coordinate of a row to a box's nearest value or to its top; equal outcomes share a recourse.
"""
import itertools
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from measure import Array, ambit, arguments, verdict
from scipy import optimize, sparse  # type: ignore[import]

TESTS = Path(__file__).resolve().parents[1]
UNION = TESTS / "data" / "surge-union.json"
SETUP = f'model "{TESTS}/models/location.mod"; uncertain surge; recourse ship; import "{UNION}"'
OPENING, BUILDING, BASE = [400, 414, 326], [18, 25, 20], np.array([206, 274, 220])
FREIGHT = [[22, 33, 24, 33, 23, 30, 20, 25, 27]]
SAMPLES, RADIUS = 1000, 0.25


def solve(program: str, before: str, keys: str, repeats: int) -> tuple[float, float]:
    """The objective, and the median of the seconds taken."""
    results = ambit(program, [before, *[f"solve {keys}"] * repeats])[-repeats:]
    if any(result["status"] != "optimal" for result in results):
        sys.exit(f"solve {keys} did not end as optimal")
    return results[0]["objective"], statistics.median(result["seconds"] for result in results)


def draw(boxes: list[Any], count: int) -> Array:
    random = np.random.default_rng(1)
    chosen = random.choice(len(boxes), count, p=[box["weight"] for box in boxes])
    return np.array([random.uniform(boxes[k]["lo"], boxes[k]["hi"]) for k in chosen])


def extensive_form(rows: Array, boxes: list[Any]) -> tuple[float, float]:
    """The columns are: open, capacity, the price of distance, a gain per row, the shipments."""
    places: dict[tuple[float, ...], int] = {}
    moves = np.array(sorted({
        (i, places.setdefault(outcome, len(places))) for i, row in enumerate(rows) for box in boxes
        for outcome in itertools.product(*zip(np.clip(row, box["lo"], box["hi"]), box["hi"]))}))
    outcomes, count, samples = np.array(list(places)), len(places), len(rows)
    distances = np.abs(rows[moves[:, 0]] - outcomes[moves[:, 1]]).sum(axis=1, keepdims=True)
    three, each = sparse.eye(3), sparse.eye(count, format="csr")
    matrix = sparse.bmat([
        [-800 * three, three, None, None, None],
        [None, -sparse.kron(np.ones((count, 1)), three), None, None,
         sparse.kron(each, sparse.kron(three, np.ones((1, 3))))],
        [None, None, None, None, -sparse.kron(each, sparse.kron(np.ones((1, 3)), three))],
        [None, None, -sparse.csr_matrix(distances), -sparse.eye(samples, format="csr")[moves[:, 0]],
         sparse.kron(each[moves[:, 1]], FREIGHT)]], format="csr")
    matrix.eliminate_zeros()
    limits = np.r_[np.zeros(3 + 3 * count), -(BASE + 40 * outcomes).ravel(), np.zeros(len(moves))]
    cost = np.r_[OPENING, BUILDING, RADIUS, np.full(samples, 1 / samples), np.zeros(9 * count)]
    binary = np.arange(len(cost)) < 3
    print(f"  extensive form: {matrix.shape[0]:,} rows and {len(cost):,} columns", flush=True)
    start = time.perf_counter()
    answer = optimize.milp(cost, integrality=binary, options={"mip_rel_gap": 1e-7},
                           bounds=optimize.Bounds(0, np.where(binary, 1, np.inf)),
                           constraints=optimize.LinearConstraint(matrix, -np.inf, limits))
    return answer.fun, time.perf_counter() - start


def main() -> None:
    given = arguments(__doc__)
    program = given.program
    exact = solve(program, SETUP, "method=exact", 51)[1]
    print(f"location model: exact {1000 * exact:.1f} ms")
    for direction in ("forward", "reverse"):
        seconds = solve(program, SETUP, f"method=kl radius=0.5 direction={direction}", 51)[1]
        print(f"  kl {direction} {1000 * seconds:.1f} ms, {seconds / exact:.1f} times exact: the "
              f"target of at most 3 is {verdict(seconds <= 3 * exact)}")
    boxes = json.loads(UNION.read_text())["subsets"]
    rows = draw(boxes, SAMPLES // 10 if given.quick else SAMPLES)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "surge.csv"
        np.savetxt(table, rows, delimiter=",", header="surge1,surge2,surge3", comments="")
        objective, seconds = solve(program, f'load "{table}"; {SETUP}',
                                   f"method=wasserstein radius={RADIUS}", 3)
    reference, highs = extensive_form(rows, boxes)
    if not abs(objective - reference) <= 1e-6 * abs(reference):
        sys.exit(f"method=wasserstein gives {objective}, but HiGHS gives {reference}")
    print(f"  wasserstein on {len(rows):,} rows {seconds:.2f} s, HiGHS {highs:.1f} s, both "
          f"{objective:.2f}; {highs / seconds:.0f} times as fast: the target of 10 is "
          f"{verdict(highs >= 10 * seconds)}")


if __name__ == "__main__":
    main()
