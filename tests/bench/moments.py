"""Times the moment methods beside csdp on the textbook forms.

The problem is the newsvendor, on generated demands. Ambit is timed as a whole process, which loads
the rows, fits the support and translates the model, and csdp on a file that is already written.
Each has one thread. Optima that differ end the run, and a run stopped at the cap is named as such.
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measure import arguments, children_seconds, verdict

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS / "program"))
from moment_forms import CSDP, Array, Form, Problem, box, combined, moment, newsvendor  # noqa: E402

ROWS, ATOMS, GAMMA1, GAMMA2 = 2000, 10, 1, 2
MOMENT = f"method=moment gamma1={GAMMA1} gamma2={GAMMA2}"
TIMED_OUT = 124


@dataclass
class Run:
    wall: float
    processor: float
    megabytes: float
    capped: bool
    output: str

    def __str__(self) -> str:
        return (f"{self.wall:7.2f} s, processor {self.processor:7.2f} s, {self.megabytes:5.0f} MB"
                + (", stopped at the cap" if self.capped else ""))

    def objective(self) -> float:
        result = json.loads(self.output.splitlines()[-1])
        if (result["status"], result["quality"]) != ("optimal", "exact"):
            sys.exit(f"Ambit's answer is {result['status']} and {result['quality']}")
        return float(result["objective"])


@dataclass
class Bench:
    program: Path
    folder: Path
    cap: float

    def measure(self, command: list[str]) -> Run:
        # A direct child's peak memory would include this process's own.
        wrapper = ["time", "-q", "-o", "peak", "-f", "%M", "timeout", "--foreground", str(self.cap)]
        threads = {"OPENBLAS_NUM_THREADS": "1", "AMBIT_THREADS": "1"}
        before, start = children_seconds(), time.perf_counter()
        run = subprocess.run(wrapper + command, cwd=self.folder, env={**os.environ, **threads},
                             capture_output=True, text=True)
        wall = time.perf_counter() - start
        if run.returncode not in (0, TIMED_OUT):
            sys.exit(f"{command[0]} failed:\n{run.stdout[-1000:]}{run.stderr}")
        return Run(wall, children_seconds() - before, int((self.folder / "peak").read_text()) / 1e3,
                   run.returncode == TIMED_OUT, run.stdout)

    def demands(self, size: int) -> Array:
        """Writes correlated demands, and narrow.json, a support tight enough to bind."""
        chance = np.random.default_rng(size)
        noise = chance.normal(size=(ROWS, 3)) @ chance.uniform(0, 0.6, (3, size))
        noise += chance.normal(size=(ROWS, size))
        usual, spread = chance.uniform(5, 10, size), chance.uniform(0.2, 1.5, size)
        rows = np.asarray(np.round(usual + spread * noise, 4), np.float64)
        names = [f"p{i + 1}" for i in range(size)]
        np.savetxt(self.folder / "demand.csv", rows, "%.4f", ",", header=",".join(names),
                   comments="")
        lower, upper = narrow(rows)
        (self.folder / "narrow.json").write_text(json.dumps({
            "format": "ambit-set", "version": 1, "columns": names,
            "subsets": [{"type": "box", "lo": lower.tolist(), "hi": upper.tolist()}]}))
        return rows

    def ambit(self, size: int, keys: str, support: str = "fit box") -> Run:
        return self.measure([str(self.program), "--json", "-c", (
            f'load demand.csv; {support}; model "{TESTS}/models/newsvendor.mod" params=n:{size}; '
            f"uncertain demand; recourse loss; solve {keys}")])

    def race(self, name: str, ours: Run, form: Form) -> Run:
        form.write(self.folder)
        theirs = self.measure(CSDP)
        if ours.capped or theirs.capped:
            print(f"{name}: the optima could not be compared")
        else:
            agree(name, ours.objective(), form.optimum(self.folder))
        print(f"  Ambit {ours}\n  csdp  {theirs}", flush=True)
        return theirs


def narrow(rows: Array) -> tuple[Array, Array]:
    return np.quantile(rows, 0.3, axis=0), np.quantile(rows, 0.9, axis=0)


def agree(name: str, ours: float, theirs: float) -> None:
    if not abs(ours / theirs - 1) <= 1e-6:
        sys.exit(f"{name}: Ambit gives {ours} and csdp {theirs}")
    print(f"{name}: both give {ours:.9g}, to {abs(ours / theirs - 1):.0e}")


def judge(ours: Run, theirs: Run, target: float) -> None:
    if ours.capped:
        print(f"  Ambit did not finish; target {target:g}: missed", flush=True)
        return
    wall, processor = theirs.wall / ours.wall, theirs.processor / ours.processor
    met = min(wall, processor) >= target
    print(f"  {'over ' if theirs.capped else ''}{wall:.1f} times as fast, {processor:.1f} in "
          f"processor time; target {target:g}: {verdict(met)}"
          + (" on time, with no optimum to compare" if met and theirs.capped else ""), flush=True)


def without_support(rows: Array, folder: Path) -> float:
    """The optimum with no support, where only the demands' worth matters: one dimension."""
    worth = -newsvendor(rows).slopes[1, :, 0] @ rows.T
    return moment(Problem(np.zeros(2), np.array([[0, -1.0], [0, 1]]),
                          np.array([[[0.0, 0]], [[-1, 0]]]), np.array([[0.0, 1]]),
                          np.array([worth.mean()]), np.array([[worth.var(ddof=1)]])),
                  GAMMA1, GAMMA2).solve(folder)


def moment_race(bench: Bench, size: int, binding: bool = False) -> tuple[Run, Run]:
    rows = bench.demands(size)
    support = box(*narrow(rows)) if binding else box(rows.min(axis=0), rows.max(axis=0))
    ours = bench.ambit(size, MOMENT, "import narrow.json" if binding else "fit box")
    return ours, bench.race(f"moment, {size} products" + (", narrow box" if binding else ""), ours,
                            moment(newsvendor(rows), GAMMA1, GAMMA2, support))


def moment_alone(bench: Bench, size: int) -> tuple[Run, Run]:
    """Runs on the data's box, which is too wide to bind, and on the narrow one."""
    free = without_support(bench.demands(size), bench.folder)
    wide, tight = (bench.ambit(size, MOMENT, how) for how in ("fit box", "import narrow.json"))
    if wide.capped:
        print(f"moment, {size} products: no answer")
    else:
        agree(f"moment, {size} products, against one dimension", wide.objective(), free)
    if not tight.capped and not tight.objective() < free - 1e-4 * abs(free):
        sys.exit(f"the narrow box of {size} products does not lower the cost")
    print(f"  Ambit {wide}\n  Ambit {tight} on the narrow box", flush=True)
    return wide, tight


def larger(bench: Bench, theirs_size: int, ours_size: int) -> None:
    moment_race(bench, theirs_size, binding=True)
    theirs = moment_race(bench, theirs_size)[1]
    ours = moment_alone(bench, ours_size)[0]
    print(f"Ambit at {ours_size} against csdp at {theirs_size}:")
    judge(ours, theirs, 1)


def growth(bench: Bench, sizes: list[int]) -> None:
    runs = [moment_alone(bench, size) for size in sizes]
    for name, first, last in zip(("data's", "narrow"), runs[0], runs[-1]):
        if last.capped:
            print(f"Ambit did not finish {sizes[-1]} on the {name} box; target under 2 GB: missed")
            continue
        factor, met = last.processor / first.processor, last.megabytes < 2000
        print(f"From {sizes[0]} to {sizes[-1]} on the {name} box: {factor:.0f} times the processor "
              f"time (power {np.log(factor) / np.log(sizes[-1] / sizes[0]):.1f}); "
              f"target under 2 GB: {verdict(met)}")


def combined_race(bench: Bench, size: int) -> tuple[Run, Run]:
    rows = bench.demands(size)
    problem, steps = newsvendor(rows), rows[:ATOMS] - rows.mean(axis=0)
    # The atoms have twice the second moment allowed; moving them 30% towards the mean meets it.
    gamma2 = np.linalg.norm(np.linalg.solve(problem.root(), steps.T), 2)**2 / ATOMS / 2
    radius = 0.3 * np.abs(steps).sum(axis=1).mean()
    ours = bench.ambit(size, f"method=combined atoms={ATOMS} radius={radius} gamma2={gamma2}")
    return ours, bench.race(f"combined, {size} products", ours,
                            combined(problem, rows[:ATOMS], radius, float(gamma2)))


def combined_races(bench: Bench, checked: int, size: int) -> None:
    """The smaller size compares the optima even if csdp is stopped at the larger."""
    combined_race(bench, checked)
    judge(*combined_race(bench, size), 10)


def main() -> None:
    given = arguments(__doc__, ["moment", "larger", "growth", "combined"], cap=400)
    tenth = 2 if given.quick else 10
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        bench = Bench(Path(given.program).resolve(), Path(folder), given.cap)
        if given.name in (None, "moment"):
            judge(*moment_race(bench, 10 * tenth), 100)
        if given.name in (None, "larger"):
            larger(bench, 6 * tenth, 20 * tenth)
        if given.name in (None, "growth"):
            growth(bench, [step * tenth for step in (10, 30, 100)])
        if given.name in (None, "combined"):
            combined_races(bench, 3 * tenth, 10 * tenth)


if __name__ == "__main__":
    main()
