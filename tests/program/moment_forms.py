"""The textbook semidefinite programs of the moment methods, for the `csdp` program.

They share nothing with Ambit's reduced form. Formula numbers are those in chapter 2 of Cheramin's
dissertation (2021). The combined forms have a multiplier for each atom and piece, and so are exact.
"""
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
CSDP = ["csdp", "form.dat-s", "form.sol"]


@dataclass
class Problem:
    """min cost(x) + E max_k (offset_k(x) + slope_k(x)·u) over x with limits(x) >= 0.

    The last axis of each array holds an affine function of x: its constant, then its coefficients.
    """
    cost: Array
    offsets: Array
    slopes: Array
    limits: Array
    mean: Array
    covariance: Array

    def root(self) -> Array:
        """The principal axes as columns, largest first, each as long as its standard deviation."""
        values, vectors = np.linalg.eigh(self.covariance)
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]


class Form:
    """A linear matrix inequality over named vectors and some symmetric matrices.

    An affine function of the vectors is a row that starts with its constant.
    """

    def __init__(self, **sizes: int) -> None:
        unit = np.eye(1 + sum(sizes.values()))
        self.one, *parts = np.split(unit, np.cumsum([1, *sizes.values()])[:-1])
        self.vectors = dict(zip(sizes, parts))
        self.cost = np.zeros(len(unit))
        self.nonnegative: list[Array] = []
        self.zero: list[Array] = []
        self.norms: list[Array] = []
        self.matrices: list[tuple[Array, list[Array]]] = []
        self.constant = 0.0
        self.prices = np.zeros(0)

    def matrix(self, price: Array, borders: list[Array]) -> None:
        """Pays price•Q for a new Q with [[t, e'], [e, Q]] semidefinite for each border (t, e)."""
        self.matrices.append((price, borders))

    def free_directions(self) -> Array | None:
        """The vectors in terms of fewer unknowns, since the SDPA format has no equations."""
        if not self.zero:
            return None
        rows = np.vstack(self.zero)
        _, values, axes = np.linalg.svd(rows[:, 1:])
        free = axes[int((values > 1e-10 * values[0]).sum()):].T
        point = np.linalg.lstsq(rows[:, 1:], -rows[:, :1], rcond=None)[0]
        return np.block([[np.eye(1, 1 + free.shape[1])], [point, free]])

    def write(self, folder: Path) -> None:
        basis = self.free_directions()

        def reduced(rows: Array) -> Array:
            return rows if basis is None else rows @ basis

        cost, linear = reduced(self.cost), reduced(np.vstack(self.nonnegative))
        prices = [cost[1:], *((2 * price - np.diag(np.diag(price)))[np.triu_indices(len(price))]
                              for price, _ in self.matrices)]
        self.constant, self.prices = cost[0], np.concatenate(prices)
        sizes = [-len(linear), *map(len, self.norms),
                 *(len(border) for _, borders in self.matrices for border in borders)]
        with open(folder / CSDP[1], "w") as out:
            print(len(self.prices), len(sizes), " ".join(map(str, sizes)),
                  " ".join(map(str, self.prices)), sep="\n", file=out)
            block, first = 1, len(cost)
            write_entries(out, block, linear, diagonal=True)
            for norm in map(reduced, self.norms):
                block += 1
                write_entries(out, block, np.tile(norm[0], (len(norm), 1)), diagonal=True)
                write_entries(out, block, np.vstack([0 * norm[0], norm[1:]]))
            for price, borders in self.matrices:
                cells = list(zip(*np.triu_indices(len(price))))
                for border in borders:
                    block += 1
                    write_entries(out, block, reduced(border))
                    out.writelines(f"{unknown} {block} {i + 2} {j + 2} 1\n"
                                   for unknown, (i, j) in enumerate(cells, first))
                first += len(cells)

    def optimum(self, folder: Path) -> float:
        """The objective at the solution that csdp left in the folder."""
        with open(folder / CSDP[2]) as solution:
            return float(self.constant + self.prices @ np.array(solution.readline().split(), float))

    def solve(self, folder: Path) -> float:
        self.write(folder)
        # On a busy machine, OpenBLAS's threads make small programs far slower.
        run = subprocess.run(CSDP, cwd=folder, capture_output=True, text=True,
                             env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
        if run.returncode:
            raise RuntimeError(f"csdp did not reach full accuracy:\n{run.stdout}")
        return self.optimum(folder)


def write_entries(out: TextIO, block: int, rows: Array, diagonal: bool = False) -> None:
    """Affine functions along a block's first row or its diagonal. SDPA subtracts the constant."""
    for place, unknown in zip(*np.nonzero(rows)):
        value = rows[place, unknown] if unknown else -rows[place, unknown]
        out.write(f"{unknown} {block} {place + 1 if diagonal else 1} {place + 1} {value:.17g}\n")


def start(problem: Problem, cases: int, blocks: int, mean_size: int,
          **sizes: int) -> tuple[Form, list[tuple[Array, Array]]]:
    """A form with the decision in it, and each piece's value at the mean and its slope."""
    form = Form(x=len(problem.cost) - 1, shares=cases * (blocks - 1), q=mean_size,
                length=min(mean_size, 1), **sizes)
    decision = np.vstack([form.one, form.vectors["x"]])
    form.cost += problem.cost @ decision
    form.nonnegative.append(problem.limits @ decision)
    return form, [((offset + problem.mean @ slope) @ decision, slope @ decision)
                  for offset, slope in zip(problem.offsets, problem.slopes)]


def pay_for_mean(form: Form, gamma1: float, vector: Array) -> None:
    form.cost += np.sqrt(gamma1) * form.vectors["length"][0]
    form.norms.append(np.vstack([form.vectors["length"], vector]))


def pay_for_spread(form: Form, price: Array, blocks: int, cases: list[tuple[Array, Array]]) -> None:
    """Keeps t + e·z + z'Qz nonnegative for each case (t, e), with Q block diagonal as in (2.37)."""
    shares = np.split(form.vectors["shares"], len(cases))
    corners = [[*share, slack - share.sum(axis=0)] for share, (slack, _) in zip(shares, cases)]
    for block, run in enumerate(np.split(np.arange(len(price)), blocks)):
        form.matrix(price[np.ix_(run, run)], [np.vstack([corner[block], vector[run] / 2])
                                              for corner, (_, vector) in zip(corners, cases)])


def moment(problem: Problem, gamma1: float, gamma2: float,
           support: tuple[Array, Array] | None = None, approx: str = "none",
           components: int | None = None, blocks: int = 1) -> Form:
    """(2.4), or (2.15) for `lower`, (2.24) for `upper` and (2.37) for `split`, on Au <= b."""
    faces, sides = support or (np.zeros((0, len(problem.mean))), np.zeros(0))
    root = problem.root()[:, :components if approx == "lower" else None]
    count, kept = len(problem.offsets), components or root.shape[1]
    form, pieces = start(problem, count, blocks, root.shape[1], s=1, multipliers=count * len(sides))
    s, q, multipliers = (form.vectors[name] for name in ("s", "q", "multipliers"))
    form.cost += s[0]
    form.nonnegative.append(multipliers)
    pay_for_mean(form, gamma1, q)
    cases = [(s[0] - value - (sides - faces @ problem.mean) @ multiplier,
              q + root.T @ (faces.T @ multiplier - slope))
             for (value, slope), multiplier in zip(pieces, np.split(multipliers, count))]
    if kept < root.shape[1]:
        form.zero += [vector[kept:] for _, vector in cases]
    pay_for_spread(form, gamma2 * np.eye(kept), blocks, cases)
    return form


def combined(problem: Problem, atoms: Array, radius: float, gamma2: float,
             gamma1: float | None = None, approx: str = "none", components: int | None = None,
             blocks: int = 1) -> Form:
    """(2.57), `lower` (2.60) or `split` (2.72); with gamma1, (2.85), (2.95) or (2.97)."""
    exact = approx == "none"
    root = problem.root()[:, :components]
    # The exact forms stay in the data's coordinates, where they are sparse.
    axes = np.eye(len(root)) if exact else root
    count, kept = len(atoms) * len(problem.offsets), root.shape[1]
    form, pieces = start(problem, count, blocks, 0 if gamma1 is None else kept,
                         levels=len(atoms), rate=1, multipliers=count * len(root))
    q, levels, rate, multipliers = (form.vectors[name]
                                    for name in ("q", "levels", "rate", "multipliers"))
    form.cost += radius * rate[0] + levels.mean(axis=0)
    form.nonnegative += [rate - multipliers, rate + multipliers]
    if gamma1 is not None:
        pay_for_mean(form, gamma1, root.T @ q if exact else q)
    pairs = [(atom, level, *piece) for atom, level in zip(atoms, levels) for piece in pieces]
    cases = [(level - value + (problem.mean - atom) @ multiplier,
              axes.T @ (multiplier - slope) + (0 if gamma1 is None else q))
             for (atom, level, value, slope), multiplier
             in zip(pairs, np.split(multipliers, count))]
    pay_for_spread(form, gamma2 * (problem.covariance if exact else np.eye(kept)), blocks, cases)
    return form


def box(lower: Array, upper: Array) -> tuple[Array, Array]:
    unit = np.eye(len(lower))
    return np.vstack([unit, -unit]), np.concatenate([upper, -lower])


def newsvendor(rows: Array) -> Problem:
    """(2.84), with the prices of tests/models/newsvendor.mod and the moments of the rows."""
    size = rows.shape[1]
    margin = 0.05 * (5 + np.arange(size))
    slopes = np.zeros((2, size, 1 + size))
    slopes[1, :, 0] = -2 * margin
    return Problem(np.zeros(1 + size), np.array([[0, *-margin], [0, *margin]]), slopes,
                   np.eye(1 + size)[1:], rows.mean(axis=0), np.cov(rows, rowvar=False))
