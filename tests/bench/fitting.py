"""Times `fit dgp` and its steps beside scikit-learn, cKDTree and R's dbscan, and its growth.

Times are compared only if the answers agree: the same core distances, the same noise labels, and
the same log-likelihood after EM from the same start. scikit-learn's whole fit is its DBSCAN and its
mixture; Ambit's also scales the rows, builds the boxes and measures coverage and volume.
"""
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from measure import (Array, Cost, ambit, ambit_line, arguments, compare, cost_of, median_cost,
                     peer, repeated, require, resampled, verdict, weather, windows, write_table)

MINPTS, K, ITERATIONS, OUTLIERS = 10, 6, 30, 0.03
SAME_WORK = f"minpts={MINPTS} k={K} restarts=1 iterations={ITERATIONS} tol=0"
MOST_MEGABYTES, MOST_GROWTH = 250, 13


def standardised(rows: Array) -> Array:
    return np.asarray(rows / rows.std(axis=0))


def free_bytes() -> int:
    fields = Path("/proc/meminfo").read_text().split()
    return 1024 * int(fields[fields.index("MemAvailable:") + 1])


@dataclass
class Bench:
    program: Path
    folder: Path

    def files(self, rows: Array) -> list[object]:
        """The first arguments of a step."""
        rows.tofile(self.folder / "rows")
        return [self.folder / "rows", self.folder / "answer", rows.shape[1]]

    def answer(self) -> Array:
        return np.fromfile(self.folder / "answer")

    def step(self, *words: object) -> list[object]:
        return [self.program.parent / "tests/bench/steps", *words]

    def table(self, rows: Array) -> Path:
        path = self.folder / f"{len(rows)}.csv"
        write_table(path, rows)
        return path

    def fit(self, table: Path, keys: str) -> Cost:
        """A process that only loads the table gives the processor time to take away."""
        def once() -> Cost:
            load = f'load "{table}"'
            whole = cost_of(ambit_line(self.program, [load, f"fit dgp {keys}"]))
            loading = cost_of(ambit_line(self.program, [load]))
            return replace(whole, processor=max(whole.processor - loading.processor, 1e-3))
        return repeated(once)


def outlier_step(bench: Bench, scaled: Array) -> Array:
    files = bench.files(scaled)
    ours = median_cost(bench.step(*files, MINPTS))
    core, reach = bench.answer().reshape(2, -1)
    theirs = peer("core", *files, MINPTS)
    require(np.allclose(core, bench.answer(), rtol=1e-12, atol=0), "the core distances differ")
    ours.show("Ambit's outlier step")
    theirs.show("cKDTree")
    compare("outlier step", ours, theirs, 2)
    return np.asarray(reach)


def mixture_step(bench: Bench, kept: Array, target: float) -> Cost:
    """With unit variances, both add the same millionth to each covariance."""
    files = bench.files(standardised(kept))
    cost_of(bench.step(*files, K, 0))
    start = bench.answer()[1:]
    ours = median_cost(bench.step(*files, K, ITERATIONS))
    likelihood = bench.answer()[0] / len(kept)
    theirs = peer("mixture", *files, K, ITERATIONS, *start)
    require(abs(likelihood - bench.answer()[0]) <= 1e-6,
            f"the mean log-likelihoods differ: {likelihood} and {bench.answer()[0]}")
    ours.show("Ambit's mixture step")
    theirs.show("scikit-learn's mixture")
    compare("mixture step", ours, theirs, target)
    return theirs


def whole_fit(bench: Bench, rows: Array, eps: float, noise: Array, mixture: Cost,
              target: float) -> Cost:
    table, scaled = bench.table(rows), standardised(rows)
    ours = bench.fit(table, f"eps={eps} {SAME_WORK}")
    require(ours.result["outlier_rows"] == noise.sum(), "the fit drops other rows than its step")
    ours.show("Ambit's whole fit")
    bench.fit(table, f"k={K}").show("with default keys")
    theirs = peer("noise", *bench.files(scaled), MINPTS, eps, 0.9 * free_bytes())
    if len(bench.answer()):
        require(np.array_equal(noise, bench.answer()), "scikit-learn's noise labels differ")
    else:
        print("  scikit-learn's DBSCAN ran out of memory, so its time and the ratio are too low")
    theirs.show("scikit-learn's DBSCAN")
    compare("whole fit", ours, replace(theirs, wall=theirs.wall + mixture.wall,
                                       processor=theirs.processor + mixture.processor), target)
    return ours


def race(bench: Bench, rows: Array, whole_target: float, mixture_target: float) -> None:
    print(f"{len(rows):,} rows of {rows.shape[1]} columns, {SAME_WORK}")
    scaled = standardised(rows)
    reach = outlier_step(bench, scaled)
    # Halfway between two reaches, so that rounding decides no label.
    edge = np.quantile(reach, 1 - OUTLIERS)
    eps = float(edge + reach[reach > edge * (1 + 1e-9)].min()) / 2
    noise = (reach > eps).astype(float)
    print(f"  eps={eps:.4g} drops {noise.mean():.1%}")
    mixture = mixture_step(bench, scaled[noise == 0], mixture_target)
    ours = whole_fit(bench, rows, eps, noise, mixture, whole_target)
    print(f"  at most {MOST_MEGABYTES} MB: {verdict(ours.megabytes <= MOST_MEGABYTES)}")
    theirs = median_cost(["Rscript", Path(__file__).with_name("noise.R"), *bench.files(scaled),
                          MINPTS, eps])
    require(np.array_equal(noise, bench.answer()), "R's noise labels differ")
    theirs.show("R's dbscan")


def growth(bench: Bench, hours: Array, count: int) -> None:
    print(f"From {count // 10:,} rows to {count:,}, {SAME_WORK}")
    spread = resampled(hours, count)
    # The small eps drops nine tenths of the fewer rows, and a smaller share of the many.
    fit = [f'load "{bench.table(spread[:count // 10])}"', f"fit dgp outliers=90% {SAME_WORK}"]
    small = ambit(bench.program, fit)[-1]["parameters"]["eps"]
    cases = {"distinct rows": (spread, [f"eps={small:.3g}", "eps=10"]),
             "100 rows repeated": (resampled(hours[:100], count, jitter=0), ["eps=0.1"]),
             "90% one row": (np.where(np.arange(count)[:, None] % 10, hours[0], spread),
                             ["eps=0.1"])}
    for name, (rows, choices) in cases.items():
        tables = bench.table(rows[:count // 10]), bench.table(rows)
        for eps in choices:
            few, many = (bench.fit(table, f"{eps} {SAME_WORK}") for table in tables)
            ratio = many.processor / few.processor
            print(f"  {name}, {eps}: {few.processor:.3f} to {many.processor:.3f} s of processor "
                  f"time, {ratio:.1f} times ({many.wall / few.wall:.1f} by wall time), "
                  f"{many.megabytes:.0f} MB; target {MOST_GROWTH}: "
                  f"{verdict(ratio <= MOST_GROWTH)}", flush=True)


def main() -> None:
    given = arguments(__doc__, ["weather", "wide", "long", "growth"])
    hours, count = weather(given.table), 100_000 if given.quick else 1_000_000
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        bench = Bench(Path(given.program).resolve(), Path(folder))
        if given.name in (None, "weather"):
            race(bench, hours, 20, 20)
        if given.name in (None, "wide"):
            race(bench, resampled(windows(hours, 10), count // 10), 15, 8)
        if given.name in (None, "long"):
            race(bench, resampled(hours, count), 30, 20)
        if given.name in (None, "growth"):
            growth(bench, hours, count)


if __name__ == "__main__":
    main()
