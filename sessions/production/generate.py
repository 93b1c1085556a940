"""Writes an invented production mix as an LP file: twelve products share three machines."""
import random
from pathlib import Path

PRODUCTS, MACHINES = range(1, 13), range(1, 4)


def total(source: random.Random, least: int, most: int) -> str:
    return " + ".join(f"{source.randint(least, most)} x{product}" for product in PRODUCTS)


if __name__ == "__main__":
    seeded = random.Random(1)
    lines = ["\\ Written by generate.py.", "Maximize", f" profit: {total(seeded, 50, 79)}"]
    lines += ["Subject To", *(f" machine{m}: {total(seeded, 20, 29)} <= 1500" for m in MACHINES)]
    lines += ["Bounds", *(f" x{product} <= 7" for product in PRODUCTS), "End"]
    Path(__file__).with_name("plant.lp").write_text("\n".join(lines) + "\n")
