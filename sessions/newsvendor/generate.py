"""Writes invented daily demands for twelve products, which footfall and weather move together."""
import random
from pathlib import Path

PRODUCTS, DAYS = 12, 300


def day(source: random.Random, products: list[tuple[float, float, float]]) -> str:
    footfall, weather = source.gauss(0, 1), source.gauss(0, 1)
    demands = (usual + crowd * footfall + warmth * weather + source.gauss(0, 1)
               for usual, crowd, warmth in products)
    return ",".join(f"{max(demand, 0):.1f}" for demand in demands)


if __name__ == "__main__":
    seeded = random.Random(1)
    stock = [(seeded.uniform(6, 10), seeded.uniform(-0.3, 1), seeded.uniform(-1.2, 1.2))
             for _ in range(PRODUCTS)]
    header = ",".join(f"product{number}" for number in range(1, PRODUCTS + 1))
    days = "".join(day(seeded, stock) + "\n" for _ in range(DAYS))
    Path(__file__).with_name("demand.csv").write_text(f"{header}\n{days}")
