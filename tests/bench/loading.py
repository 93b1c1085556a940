"""Times `load` beside pandas' read_csv, once both give the same rows, ranges and means.

The memory that loading takes is the peak of the process, less that of one that loads a single row.
"""
import tempfile
from pathlib import Path

import numpy as np
from measure import (Array, ambit, ambit_line, arguments, compare, cost_of, median_cost, peer,
                     require, resampled, verdict, weather, windows, write_table)

MOST_MEMORY = 2  # times that of the numbers


def race(program: str, rows: Array, folder: Path) -> None:
    table, answer = folder / "rows.csv", folder / "answer"
    load = [f'load "{table}"']
    write_table(table, rows[:1])
    idle = cost_of(ambit_line(program, load)).megabytes
    write_table(table, rows)
    ours, theirs = median_cost(ambit_line(program, load)), peer("table", table, answer)
    columns = ambit(program, [*load, "summary"])[-1]["table"]
    found = [[ours.result["rows"], each["min"], each["max"], each["mean"]] for each in columns]
    require(np.allclose(np.transpose(found).ravel(), np.fromfile(answer), rtol=1e-9, atol=1e-12),
            "pandas reads other numbers")
    print(f"{len(rows):,} rows of {rows.shape[1]} columns, {table.stat().st_size / 1e6:.0f} MB")
    ours.show("Ambit")
    theirs.show("pandas")
    compare("loading", ours, theirs, 1)
    ratio = (ours.megabytes - idle) * 1e6 / rows.nbytes
    print(f"  {ratio:.2f} times the memory of the numbers; target {MOST_MEMORY}: "
          f"{verdict(ratio <= MOST_MEMORY)}")


def main() -> None:
    given = arguments(__doc__)
    hours = weather(given.table)
    with tempfile.TemporaryDirectory(prefix="ambit-") as folder:
        for rows in [hours] if given.quick else [hours, windows(hours, 10)]:
            race(given.program, resampled(rows, 1_000_000), Path(folder))


if __name__ == "__main__":
    main()
