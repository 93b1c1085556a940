"""Writes invented weights of twenty items, which three common causes move together."""
import random
from pathlib import Path

ITEMS, CAUSES, ROWS = 20, 3, 300


def weights(source: random.Random, loadings: list[list[float]]) -> list[float]:
    causes = [source.uniform(-1, 1) for _ in range(CAUSES)]
    return [20 + item % 9 + sum(a * b for a, b in zip(loading, causes)) + source.uniform(-0.6, 0.6)
            for item, loading in enumerate(loadings, start=1)]


if __name__ == "__main__":
    seeded = random.Random(1)
    exposure = [[seeded.uniform(-4, 4) for _ in range(CAUSES)] for _ in range(ITEMS)]
    lines = [",".join(f"item{item + 1}" for item in range(ITEMS))]
    lines += [",".join(f"{w:.1f}" for w in weights(seeded, exposure)) for _ in range(ROWS)]
    Path(__file__).with_name("weights.csv").write_text("\n".join(lines) + "\n")
