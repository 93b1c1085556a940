"""Writes markets.json: four published boxes, each of which holds for all five years."""
import json
from pathlib import Path

YEARS = range(1, 6)
MARKETS = ("supply_a", "supply_e", "demand_d", "demand_g")
BOXES = ((0.5, [110, 88, 25, 41], [130, 112, 35, 49]), (0.1, [64, 56, 30, 27], [76, 68, 40, 37]),
         (0.2, [55, 25, 17, 6], [65, 35, 23, 14]), (0.2, [48, 48, 23, 23], [52, 52, 27, 27]))
(Path(__file__).parent / "markets.json").write_text(json.dumps({
    "format": "ambit-set", "version": 1,
    "columns": [f"{market}_{year}" for year in YEARS for market in MARKETS],
    "subsets": [{"type": "box", "lo": low * len(YEARS), "hi": high * len(YEARS), "weight": weight}
                for weight, low, high in BOXES]}) + "\n")
