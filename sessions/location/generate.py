"""Writes surges.csv: invented rows, drawn from the boxes of surge-union.json by their weights."""
import json
import random
from pathlib import Path

FOLDER = Path(__file__).parent
UNION = json.loads((FOLDER / "surge-union.json").read_text())
random.seed(1)
lines = [",".join(UNION["columns"])]
for box in random.choices(UNION["subsets"], [box["weight"] for box in UNION["subsets"]], k=200):
    lines.append(",".join(f"{random.uniform(*ends):.3f}" for ends in zip(box["lo"], box["hi"])))
(FOLDER / "surges.csv").write_text("\n".join(lines) + "\n")
