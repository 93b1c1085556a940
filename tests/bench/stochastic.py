"""Times `solve method=stochastic` on the magnet network.

Sizes are those of Table 3.3 in Cheramin's dissertation. HiGHS gets the extensive form that Ambit
exports and is timed on its solve alone; Ambit's time is that of the whole `solve` command.
"""
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from measure import ambit_line, arguments, children_seconds, require, results_of, verdict
from scipy.optimize import Bounds, LinearConstraint, milp  # type: ignore[import]
from scipy.sparse import coo_matrix  # type: ignore[import]

MAGNETS = Path(__file__).resolve().parents[2] / "sessions" / "magnets"
sys.path.insert(0, str(MAGNETS))
from generate import PARAMS, Size, scenarios, write  # noqa: E402

KEYS, RISK = "method=stochastic chance=served", "risk=0.07"
GAP = 1e-3
SCENARIOS = 22
TARGET = 10
MIDDLING = Size(12, 4, 3, 3, 10)


@dataclass
class Run:
    results: dict[str, dict[str, Any]]  # by command
    processor_seconds: float
    megabytes: float


@dataclass
class Bench:
    program: str
    folder: Path
    cap: float

    def run(self, size: Size, count: int, *last: str) -> Run:
        table = self.folder / "scenarios.csv"
        write(table, size, scenarios(size, count, seed=1))
        sizes = ",".join(f"{name}:{value}" for name, value in size._asdict().items())
        commands = [f'load "{table}"', f'model "{MAGNETS}/network.mod" params={sizes},warm_up:3',
                    f"uncertain {','.join(PARAMS)}",
                    "recourse collect,forward,sell,used_stock,new_stock", *last]
        peak, used = self.folder / "peak", children_seconds()
        results = results_of(["/usr/bin/time", "-f", "%M", "-o", peak,
                              *ambit_line(self.program, commands)])
        return Run({result["command"]: result for result in results}, children_seconds() - used,
                   int(peak.read_text()) * 1024 / 1e6)

    def solve(self, size: Size, count: int, risk: str = RISK) -> Run:
        run = self.run(size, count,
                       f"solve {KEYS} {risk} values=no gap={GAP} time_limit={self.cap}")
        result = run.results["solve"]
        found = ("no decision" if result["objective"] is None
                 else f"{result['objective']:.8g} with gap {result['gap']:.3%}")
        before = ", ".join(f"{name} {run.results[name]['seconds']:.2f} s"
                           for name in ("load", "model", "uncertain"))
        print(f"{tuple(size)}, {count} scenarios: {before}\n"
              f"  Ambit {result['seconds']:6.1f} s, processor {run.processor_seconds:.1f} s with "
              f"those, {run.megabytes:.0f} MB, {result['status']}, {found}", flush=True)
        return run


def read_mps(path: Path) -> dict[str, Any]:
    """The arguments of `milp`, from the free MPS that Ambit writes."""
    sections: dict[str, list[list[str]]] = {}
    for line in path.read_text().splitlines():
        if not line.startswith(" "):
            section = sections.setdefault(line, [])
        else:
            section.append(line.split())
    rows = {name: index for index, (_, name) in enumerate(sections["ROWS"])}
    columns: dict[str, int] = {}
    entries, integers, is_integer = [], [], False
    for name, row, value in sections["COLUMNS"]:
        if row == "'MARKER'":
            is_integer = value == "'INTORG'"
            continue
        if name not in columns:
            columns[name] = len(columns)
            integers.append(is_integer)
        entries.append((rows[row], columns[name], float(value)))
    sides = np.zeros(len(rows))
    for _, row, value in sections["RHS"]:
        sides[rows[row]] = float(value)
    lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
    for kind, _, name, *bound in sections["BOUNDS"]:
        if kind in ("LO", "FX", "MI", "FR"):
            lower[columns[name]] = float(bound[0]) if bound else -np.inf
        if kind in ("UP", "FX"):
            upper[columns[name]] = float(bound[0])
    row_of, column_of, values = zip(*entries)
    matrix = coo_matrix((values, (row_of, column_of)), (len(rows), len(columns))).tocsr()
    kinds = np.array([kind for kind, _ in sections["ROWS"]])
    return {"c": matrix[0].toarray()[0], "integrality": integers, "bounds": Bounds(lower, upper),
            "constraints": LinearConstraint(matrix[1:], np.where(kinds == "L", -np.inf, sides)[1:],
                                            np.where(kinds == "G", np.inf, sides)[1:])}


def race(bench: Bench, size: Size, target: float | None) -> None:
    run = bench.solve(size, SCENARIOS)
    ours = run.results["solve"]
    require(ours["objective"] is not None, "Ambit has no answer to compare")
    path = bench.folder / "extensive.mps"
    # An export takes the keys of the last solve, however short.
    bench.run(size, SCENARIOS, f"solve {KEYS} {RISK} time_limit=0.01",
              f'export counterpart "{path}"')
    form = read_mps(path)
    start, processor_start = time.perf_counter(), time.process_time()
    theirs = milp(**form, options={"time_limit": bench.cap, "mip_rel_gap": GAP})
    seconds, processor = time.perf_counter() - start, time.process_time() - processor_start
    require(theirs.status in (0, 1), f"HiGHS: {theirs.message}")
    found = "no decision"
    if theirs.x is not None:
        found = f"{-theirs.fun:.8g} with gap {theirs.mip_gap:.3%}"
        slack = 1e-6 * abs(ours["objective"])
        require(-theirs.fun <= ours["upper_bound"] + slack
                and ours["objective"] <= -theirs.mip_dual_bound + slack,
                f"one solver's plan beats the other's bound; HiGHS has {found}")
    print(f"  HiGHS {seconds:6.1f} s, processor {processor:.1f} s, {len(form['c'])} columns, "
          f"{'optimal' if theirs.success else 'stopped at the cap'}, {found}")
    ratio = seconds / ours["seconds"]
    goal = (f"; target {target}: " + verdict(ours["status"] == "optimal" and ratio >= target)
            if target else "")
    print(f"  {'' if theirs.success else 'over '}{ratio:.1f} times as fast, and "
          f"{processor / run.processor_seconds:.1f} by processor time{goal}", flush=True)


def memory(bench: Bench, least: int) -> None:
    """With no risk, since the search among switches would differ from one count to the next."""
    counts = [least, 4 * least, 16 * least]
    runs = [bench.solve(Size(), count, "risk=0") for count in counts]
    require(all(run.results["solve"]["objective"] is not None for run in runs),
            "a run without a decision says little about memory")
    peaks = [run.megabytes for run in runs]
    rates = np.diff(peaks) / np.diff(counts)
    print(f"  Each further scenario takes {rates[0]:.3f} MB, then {rates[1]:.3f} MB", flush=True)


def main() -> None:
    given = arguments(__doc__, ("race", "memory", "million"), cap=180)
    first, ninth = ((Size(), Size(8, 4, 4, 3, 8)) if given.quick
                    else (Size(48, 5, 3, 6, 20), Size(48, 19, 18, 6, 20)))
    print(f"Each solver may take {given.cap:g} s, and stops at a gap of {GAP:.1%}")
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        bench = Bench(given.program, Path(folder), given.cap)
        if given.name in (None, "race"):
            # HiGHS finishes the smaller one, so its answer is compared there.
            if not given.quick:
                race(bench, MIDDLING, None)
            race(bench, first, TARGET)
        if given.name in (None, "memory"):
            memory(bench, 10 * SCENARIOS)
        if given.name in (None, "million"):
            bench.solve(ninth, SCENARIOS)


if __name__ == "__main__":
    main()
