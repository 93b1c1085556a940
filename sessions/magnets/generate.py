"""Writes invented scenarios for network.mod, after section 3.6.1 of Cheramin's dissertation.

The seeds are fixed, so the tables beside this file never change.
"""
import itertools
import random
from pathlib import Path
from typing import NamedTuple


class Size(NamedTuple):
    """The model's params of the same names."""

    collectors: int = 4
    dismantlers: int = 3
    recyclers: int = 3
    markets: int = 2
    seasons: int = 8


class Group(NamedTuple):
    """Which tiers are hit, and the capacity that comes back in each season afterwards."""

    tiers: tuple[bool, ...]
    recovery: tuple[float, ...]


PARAMS = ("collecting", "dismantling", "recycling", "swing")
# The dissertation's short, medium and long recovery functions, at whole seasons.
RECOVERIES = [
    (0.25, 0.55),
    (0.067, 0.134, 0.128, 0.122, 0.193, 0.263),
    (0.010, 0.019, 0.032, 0.045, 0.078, 0.111, 0.126, 0.140, 0.160, 0.179),
]
CALM = Group((False, False, False), ())
GROUPS = [CALM] + [Group(tiers, recovery) for tiers in itertools.product((False, True), repeat=3)
                   if any(tiers) for recovery in RECOVERIES]


def working_shares(start: int, recovery: tuple[float, ...], seasons: int,
                   source: random.Random) -> list[float]:
    loss = min(max(source.gauss(0.55, 0.12), 0.3), 0.8)
    shares = [min(1.0, share) for share in itertools.accumulate(recovery, initial=1 - loss)]
    return ([1.0] * start + shares + [1.0] * seasons)[:seasons]


def demand_shifts(start: int, seasons: int, source: random.Random) -> list[float]:
    """A slump of two seasons, up to two after the disruption, and then a rebound."""
    slump, rebound = source.uniform(0.7, 0.9), source.uniform(1.1, 1.3)
    before = start + source.randint(0, 2)
    return ([1.0] * before + [slump] * 2 + [rebound] * 2 + [1.0] * seasons)[:seasons]


def scenario(size: Size, group: Group, source: random.Random) -> list[float]:
    steady = [1.0] * size.seasons
    start = source.randrange(size.seasons)
    values: list[float] = []
    for sites, is_hit in zip(size, group.tiers):
        certain = source.randrange(sites)
        for site in range(sites):
            exposure = 0.2 + 0.15 * (site % 3)
            down = is_hit and (site == certain or source.random() < exposure)
            values += (working_shares(start, group.recovery, size.seasons, source) if down
                       else steady)
    shifts = steady if group is CALM else demand_shifts(start, size.seasons, source)
    return values + [shift * source.triangular(0.9, 1.1) for _ in range(size.markets)
                     for shift in shifts]


def scenarios(size: Size, count: int, seed: int) -> list[list[float]]:
    """Equally likely rows, which take the 22 groups in turn."""
    source = random.Random(seed)
    return [scenario(size, GROUPS[row % len(GROUPS)], source) for row in range(count)]


def write(path: Path, size: Size, rows: list[list[float]]) -> None:
    names = [f"{param}_{site + 1}_{season + 1}" for param, sites in zip(PARAMS, size)
             for site in range(sites) for season in range(size.seasons)]
    lines = [names] + [[f"{round(value, 2):g}" for value in row] for row in rows]
    path.write_text("".join(",".join(line) + "\n" for line in lines))


if __name__ == "__main__":
    write(Path(__file__).with_name("scenarios.csv"), Size(), scenarios(Size(), 110, seed=1))
