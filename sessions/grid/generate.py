"""Writes days of two correlated hourly loads: generate.py [FILE HOURS GENERATORS DAYS]"""
import sys
from pathlib import Path

import numpy as np


def write(path: Path, hours: int, generators: int, days: int) -> None:
    random = np.random.default_rng(1)
    means = np.kron(random.uniform(2100, 2900, hours) * generators / 32, [0.4, 0.6])
    apart = np.abs(np.subtract.outer(np.arange(hours), np.arange(hours)))
    root = np.linalg.cholesky(np.kron(0.5 ** apart, [[1, 0.2], [0.2, 1]]))
    rows = means * (1 + 0.1 * random.normal(size=(days, 2 * hours)) @ root.T)
    header = ",".join(f"{bus}{hour + 1}" for hour in range(hours) for bus in ("east", "west"))
    np.savetxt(path, rows, fmt="%.1f", delimiter=",", header=header, comments="")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
    else:
        write(Path(__file__).with_name("loads.csv"), 6, 8, 100)
