"""Writes invented errors of an outdoor temperature forecast, six hours to a row."""
import random
from pathlib import Path

HOURS, MORNINGS = 6, 500

# A front that comes early or late shifts part of the morning; most mornings have none.
FRONTS = [[0, 0, 0, 0, 0, 0], [-4, -4, -3, -1, 0, 0], [1, 1, 0, -2, -4, -4]]
FRONT_SHARES = [0.6, 0.2, 0.2]


def morning(source: random.Random) -> list[float]:
    drift, errors = source.gauss(0, 0.5), []
    for shift in source.choices(FRONTS, FRONT_SHARES)[0]:
        drift = 0.8 * drift + source.gauss(0, 0.3)
        errors.append(shift + drift)
    return errors


if __name__ == "__main__":
    seeded = random.Random(1)
    lines = [",".join(f"hour{hour + 1}" for hour in range(HOURS))]
    lines += [",".join(f"{error:.2f}" for error in morning(seeded)) for _ in range(MORNINGS)]
    Path(__file__).with_name("errors.csv").write_text("\n".join(lines) + "\n")
