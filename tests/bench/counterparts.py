"""Times `solve` beside HiGHS on the textbook counterpart.

Each counterpart is built here from the problem's definition, without Ambit's help. Times are
printed only if the answers agree. HiGHS is timed on its solve alone, and Ambit on the whole `solve`
command, which also builds the counterpart, breaks ties, rechecks and solves the nominal model.
"""
import itertools
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import Array, ambit, arguments, require, verdict
from scipy.optimize import Bounds, LinearConstraint, linprog, milp  # type: ignore[import]
from scipy.sparse import coo_matrix  # type: ignore[import]

MODELS = Path(__file__).resolve().parents[1] / "models"
GAP = 1e-3
Terms = list[tuple[int, float]]


@dataclass
class Bench:
    program: str
    folder: Path
    cap: float

    def solve(self, commands: list[str], keys: str = "") -> dict[str, Any]:
        result = ambit(self.program, [*commands, f"solve time_limit={self.cap} {keys}"])[-1]
        require(result["objective"] is not None, f"Ambit found no decision: {result['status']}")
        return result

    def report(self, name: str, ours: dict[str, Any], theirs: Any, seconds: float,
               target: float) -> None:
        done = ours["status"] == "optimal"
        ratio = seconds / ours["seconds"]
        print(f"{name}: {ours['objective']:.10g}")
        print(f"  Ambit {ours['seconds']:7.2f} s" + ("" if done else f", gap {ours['gap']:.2%}"))
        left = getattr(theirs, "mip_gap", None)
        print(f"  HiGHS {seconds:7.2f} s" + ("" if theirs.success else ", stopped at the cap"
                                             + (f" with gap {left:.2%}" if left else "")))
        speed = f"{'' if theirs.success else 'over '}{ratio:.1f} times as fast"
        print(f"  {speed if done else 'not finished'}; target {target:g}: "
              + verdict(done and ratio >= target), flush=True)


class Rules:
    """min t over affine rules in z, with |z_k| <= 1 and, given a budget, a 1-norm of at most that.

    A rule is its constant's column followed by one for each z that it sees. Each row gets its own
    dual variables (Bertsimas and Sim, "The price of robustness").
    """

    def __init__(self, size: int, budget: float | None) -> None:
        self.size, self.budget = size, budget
        self.bounds: list[tuple[float | None, float | None]] = [(None, None)]
        self.entries: list[tuple[int, int, float]] = []
        self.limits: list[float] = []

    def column(self, lower: float | None = None, upper: float | None = None) -> int:
        self.bounds.append((lower, upper))
        return len(self.bounds) - 1

    def rule(self, seen: int) -> list[int]:
        return [self.column() for _ in range(seen + 1)]

    def row(self, terms: Terms, limit: float) -> None:
        self.entries += [(len(self.limits), column, value) for column, value in terms]
        self.limits.append(limit)

    def protect(self, rules: Iterable[tuple[list[int], float]], limit: float,
                shift: Array | None = None) -> None:
        """The weighted rules plus shift·z stay within the limit."""
        parts: list[Terms] = [[] for _ in range(self.size + 1)]
        for columns, weight in rules:
            for part, column in zip(parts, columns):
                part.append((column, weight))
        cover: Terms = []
        if self.budget is not None:
            cover = [(self.column(0), -1)]
            parts[0].append((cover[0][0], self.budget))
        for slope, fixed in zip(parts[1:], np.zeros(self.size) if shift is None else shift):
            if slope or fixed:
                excess = self.column(0)
                parts[0].append((excess, 1))
                for sign in (1, -1):
                    self.row([(column, sign * value) for column, value in slope]
                             + [(excess, -1), *cover], -sign * fixed)
        self.row(parts[0], limit)

    def race(self, bench: Bench, name: str, commands: list[str], target: float) -> None:
        rows, columns, values = zip(*self.entries)
        matrix = coo_matrix((values, (rows, columns)))
        ours = bench.solve(commands)
        start = time.perf_counter()
        theirs = linprog(np.eye(1, len(self.bounds))[0], matrix, self.limits, bounds=self.bounds,
                         options={"time_limit": bench.cap})
        seconds = time.perf_counter() - start
        require(theirs.success, f"{name}: HiGHS has no answer to compare: {theirs.message}")
        require(abs(ours["objective"] / theirs.fun - 1) <= 1e-6,
                f"{name}: Ambit gives {ours['objective']} and HiGHS {theirs.fun}")
        bench.report(name, ours, theirs, seconds, target)


def stores_commands(count: int) -> list[str]:
    return [f'model "{MODELS}/lots.mod" params=n:{count}', "uncertain demand deviation=10",
            "recourse move", "define budget gamma=3"]


def stores(count: int, bench: Bench) -> None:
    turns = np.arange(1, count + 1)
    places = 5 * np.sqrt(turns / count) * np.exp(2.4j * turns)
    form = Rules(count, 3)
    stock = [[form.column(0, 20)] for _ in places]
    move = {pair: form.rule(count) for pair in itertools.permutations(range(count), 2)}
    form.protect([([0], -1), *((each, 20) for each in stock),
                  *((rule, abs(places[i] - places[j])) for (i, j), rule in move.items())], 0)
    for store in range(count):
        flows = [(rule, 1 if i == store else -1) for (i, j), rule in move.items()
                 if store in (i, j)]
        form.protect([(stock[store], -1), *flows], -10, 10 * np.eye(count)[store])
    for rule in move.values():
        form.protect([(rule, -1)], 0)
    form.race(bench, f"{count} stores", stores_commands(count), 5)


def stores_alone(count: int, bench: Bench) -> None:
    ours = bench.solve(stores_commands(count))
    print(f"{count} stores: {ours['objective']:.10g}, {ours['status']} in {ours['seconds']:.2f} s")


def inventory(bench: Bench) -> None:
    periods, factories = range(24), range(3)
    season = 1 + 0.5 * np.sin(np.pi * np.arange(24) / 12)
    form = Rules(24, None)
    make = {(t, f): form.rule(t) for t in periods for f in factories}
    form.protect([([0], -1), *((rule, (1 + 0.5 * f) * season[t])
                               for (t, f), rule in make.items())], 0)
    for f in factories:
        form.protect([(make[t, f], 1) for t in periods], 13600)
    for t in periods:
        demand = 1000 * season * (np.arange(24) <= t)
        for sign, room in ((1, 1500), (-1, 0)):
            form.protect([(rule, sign) for (s, _), rule in make.items() if s <= t],
                         room + sign * demand.sum(), -sign * 0.2 * demand)
    for rule in make.values():
        form.protect([(rule, 1)], 567)
        form.protect([(rule, -1)], 0)
    form.race(bench, "causal inventory", [
        f'model "{MODELS}/inventory.mod"', "uncertain demand deviation=20%", "define box",
        "recourse make sees=past"], 2)


def write_knapsack(folder: Path, items: int, count: int, correlation: float,
                   room: float) -> tuple[Array, Array]:
    """Values and rows of weights, after section 6.2.1 of Cheramin, Chen, Cheng and Pinar."""
    chance = np.random.default_rng(1)
    values, means = chance.integers(16, 78, items), chance.integers(20, 30, items)
    noise = chance.normal(size=(count, items))
    noise[:, 1::2] = correlation * noise[:, ::2] + np.sqrt(1 - correlation**2) * noise[:, 1::2]
    weights = np.round(means * (1 + noise / np.sqrt(300)), 4)
    np.savetxt(folder / "weights.csv", weights, "%.4f", ",", comments="",
               header=",".join(f"w{i}" for i in range(items)))
    worth = " + ".join(f"{value} * take[{i + 1}]" for i, value in enumerate(values))
    (folder / "knapsack.mod").write_text(
        f"set I := 1..{items}; param weight{{I}}; var take{{I}} binary;\n"
        f"maximize worth: {worth};\ns.t. room: sum{{i in I}} weight[i] * take[i] <= {room};\n"
        f"data; param weight := {' '.join(f'{i + 1} {mean}' for i, mean in enumerate(means))};\n")
    return values.astype(float), weights


def principal_rows(weights: Array) -> Array:
    """The capacity row, then a row for each axis's dual variable (section 6.1.1 there)."""
    mean = weights.mean(axis=0)
    axes = np.linalg.eigh(np.cov(weights, rowvar=False))[1]
    scores = (weights - mean) @ axes
    ones = np.eye(len(mean))
    return np.block([[mean + axes @ scores.min(axis=0), np.ones(len(mean))],
                     [(axes * np.ptp(scores, axis=0)).T, -ones]])


def knapsack(kind: str, items: int, count: int, correlation: float, bench: Bench) -> None:
    room = 15 * items
    values, weights = write_knapsack(bench.folder, items, count, correlation, room)
    name = f"knapsack of {items} items, {kind}, correlation {correlation}"
    matrix = weights if kind == "hull" else principal_rows(weights)
    limits = np.full(count, room) if kind == "hull" else room * np.eye(1, items + 1)[0]
    ours = bench.solve([f'load "{bench.folder}/weights.csv"', f"fit {kind} scale=none",
                        f'model "{bench.folder}/knapsack.mod"', "uncertain weight"], f"gap={GAP}")
    taken = np.array([ours["decision"][f"take[{i + 1}]"] for i in range(items)])
    loads = matrix[:, :items] @ taken
    load = loads.max() if kind == "hull" else loads[0] + np.maximum(loads[1:], 0).sum()
    require(load <= room * (1 + 1e-6) and abs(values @ taken - ours["objective"]) < 1e-6,
            f"{name}: Ambit's choice weighs {load} and is worth {values @ taken}")

    binary = np.arange(matrix.shape[1]) < items
    start = time.perf_counter()
    theirs = milp(-np.resize(values, binary.size) * binary, integrality=binary,
                  bounds=Bounds(0, np.where(binary, 1, np.inf)),
                  constraints=LinearConstraint(matrix, -np.inf, limits),
                  options={"time_limit": bench.cap, "mip_rel_gap": GAP})
    seconds = time.perf_counter() - start
    if theirs.x is not None:
        require(-theirs.fun <= ours["upper_bound"] + 1e-4
                and ours["objective"] <= -theirs.mip_dual_bound + 1e-4,
                f"{name}: one solver's choice beats the other's bound")
    bench.report(name, ours, theirs, seconds, 1)


def main() -> None:
    given = arguments(__doc__)
    few, many, items, count = (6, 9, 20, 200) if given.quick else (20, 30, 200, 10000)
    cases: dict[str, Callable[[Bench], None]] = {
        "stores": partial(stores, few), "alone": partial(stores_alone, many),
        "inventory": inventory}
    for kind, correlation in (("hull", 0.5), ("pca", 0.5), ("pca", -0.5)):
        cases[f"{kind} {correlation}"] = partial(knapsack, kind, items, count, correlation)
    print(f"Each solver may take {given.cap:g} s; integer programs stop at a gap of {GAP:.1%}")
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        for name, case in cases.items():
            if (given.name or "") in name:
                case(Bench(given.program, Path(folder), given.cap))


if __name__ == "__main__":
    main()
