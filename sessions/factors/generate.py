"""Writes invented mean returns of twelve assets, and how six sources of risk move them."""
import random
from pathlib import Path

ASSETS, SOURCES = range(1, 13), range(1, 7)


def asset(source: random.Random) -> tuple[float, list[float]]:
    """Riskier assets earn more. The first source is the market, which moves all of them one way."""
    risk = source.uniform(0.3, 3)
    return 2 + 2 * risk, [risk * (1 if s == 1 else source.uniform(-1, 1)) for s in SOURCES]


if __name__ == "__main__":
    seeded = random.Random(1)
    assets = {number: asset(seeded) for number in ASSETS}
    lines = ["# Written by generate.py.", "data;", "param : Assets : mean :="]
    lines += [f"  {number} {mean:.2f}" for number, (mean, _) in assets.items()]
    lines += [";", f"param loading : {' '.join(map(str, SOURCES))} :="]
    lines += [f"  {number} {' '.join(f'{value:.2f}' for value in loadings)}"
              for number, (_, loadings) in assets.items()]
    Path(__file__).with_name("assets.dat").write_text("\n".join([*lines, ";", "end;", ""]))
