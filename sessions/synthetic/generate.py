"""Writes the two invented tables beside this file. The seeds are fixed, so they never change."""
import math
import random
from pathlib import Path
from typing import NamedTuple


class Regime(NamedTuple):
    """A Gaussian with these deviations along and across an axis that is turned by `degrees`."""

    x: float
    y: float
    along: float
    across: float
    degrees: float
    rows: int


# Two of the four lie end to end, so that one box can serve for both.
FOUR_REGIMES = [
    Regime(-1.6, 1.2, 0.45, 0.22, 25, 500),
    Regime(-0.3, 1.8, 0.45, 0.22, 25, 500),
    Regime(1.7, 0.0, 0.55, 0.20, -65, 500),
    Regime(-0.9, -1.3, 0.50, 0.25, -15, 500),
]

FIVE_REGIMES = [
    Regime(0.0, 0.0, 0.6, 0.4, 0, 400),
    Regime(4.0, 3.0, 0.7, 0.3, 40, 300),
    Regime(-3.5, 3.5, 0.6, 0.3, -30, 250),
    Regime(-3.5, -3.0, 0.5, 0.4, 70, 150),
    Regime(4.0, -3.0, 0.6, 0.3, -50, 150),
]


def draw(regime: Regime, source: random.Random) -> str:
    along, across = source.gauss(0, regime.along), source.gauss(0, regime.across)
    angle = math.radians(regime.degrees)
    x = regime.x + along * math.cos(angle) - across * math.sin(angle)
    y = regime.y + along * math.sin(angle) + across * math.cos(angle)
    return f"{x:.3f},{y:.3f}\n"


def write(name: str, regimes: list[Regime], seed: int) -> None:
    source = random.Random(seed)
    lines = [draw(regime, source) for regime in regimes for _ in range(regime.rows)]
    source.shuffle(lines)
    Path(__file__).with_name(name).write_text("u1,u2\n" + "".join(lines))


if __name__ == "__main__":
    write("four-regimes.csv", FOUR_REGIMES, seed=1)
    write("five-regimes.csv", FIVE_REGIMES, seed=2)
