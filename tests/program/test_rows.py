"""Uncertain rows, against counterparts that are written out corner by corner."""
import itertools
import math
import random

from harness import BLOBS, MODELS, ProgramTest

MIX = f'model "{MODELS}/mix.lp"; uncertain rows=machine* deviation=10%'
PLANT = """var x{1..2} >= 0, <= 10; var y >= 0, <= 10;
maximize output: x[1] + x[2] + y;
s.t. cap{i in 1..2, j in 1..2}: i * x[j] + (if i = 2 then y) <= 8;
s.t. tie: x[1] = x[2];
s.t. band: 1 <= y <= 3;
end;
"""


def budget_corners(size, gamma):
    """The corners of the budget set, among other points of it."""
    levels = {0, 1, -1, gamma % 1, -(gamma % 1)}
    return [u for u in itertools.product(levels, repeat=size)
            if sum(map(abs, u)) <= gamma + 1e-9]


def mathprog(costs, rows):
    def total(coefficients):
        return " + ".join(f"({value}) * x[{j}]" for j, value in coefficients.items())
    lines = [f"var x{{0..{len(costs) - 1}}} >= -5, <= 5;", f"maximize gain: {total(costs)};"]
    lines += [f"s.t. r{i}: {low} <= {total(row)} <= {high};"
              for i, (low, row, high) in enumerate(rows)]
    return "\n".join(lines) + "\nend;\n"


class Rows(ProgramTest):
    def test_ranges_of_different_lengths_match_their_corners(self):
        for seed in range(6):
            source = random.Random(seed)
            costs = {j: source.randint(-9, 9) or 1 for j in range(4)}
            rows = [(-source.randint(1, 9),
                     {j: source.randint(-6, 6) or 2 for j in source.sample(range(4), size)},
                     source.randint(1, 9)) for size in (3, 1, 4, 2, 3)]
            relative = seed % 2
            corners = [(low, {j: a + 0.25 * (abs(a) if relative else 1) * u
                              for (j, a), u in zip(row.items(), corner)}, high)
                       for low, row, high in rows
                       for corner in budget_corners(len(row), 0.375 * len(row))]
            self.write("rows.mod", mathprog(costs, rows))
            self.write("corners.mod", mathprog(costs, corners))
            robust = self.last("model rows.mod; define budget gamma=0.375n; uncertain rows=r? "
                               f"deviation={'25%' if relative else 0.25}; solve")
            self.assertNear(robust["objective"],
                            self.last("model corners.mod; solve method=nominal")["objective"])

    def test_patterns(self):
        self.write("plant.mod", PLANT)
        for pattern, rows, dimension in [("cap", 4, 6), ("cap[2,1]", 1, 2), ("*", 5, 7),
                                         ("cap[1,*],band,cap[1,1]", 3, 3)]:
            result = self.last(f"model plant.mod; uncertain rows={pattern} deviation=1%")
            self.assertEqual((result["rows"], result["dimension"]), (rows, dimension), pattern)
        run = self.ambit("-c", "model plant.mod; uncertain rows=* deviation=1%")
        self.assertIn("equalities certain: tie", run.stderr)

    def test_refusals(self):
        self.write("plant.mod", PLANT)
        for words, cause in [("rows=tie deviation=1", "only equalities (tie)"),
                             ("rows=cap,cup deviation=1", "no constraint matches 'cup'"),
                             ("p rows=cap deviation=1", "not both"),
                             ("rows=cap", "needs deviation="),
                             ("rows=cap deviation=1 repeat=2", "repeat="),
                             ("rows=cap deviation=1 mode=value", "mode=value"),
                             ("", "needs PARAM or rows=")]:
            self.assertIn(cause, self.refusal(f"model plant.mod; uncertain {words}"))
        self.assertIn("needs a defined set", self.refusal(f"{BLOBS}; fit box; {MIX}; solve"))

    def test_binding_rows_fail_independently_half_of_the_time(self):
        self.write("two.mps", "NAME two\nOBJSENSE\n MAX\nROWS\n N gain\n L a\n L b\nCOLUMNS\n"
                   " x gain 1 a 2\n y gain 1 b 3\nRHS\n rhs a 4 b 6\nENDATA\n")
        result = self.last(f"{BLOBS}; model two.mps; uncertain rows=a,b deviation=10%;"
                           "solve method=nominal; evaluate samples=10000")
        error = 4 * math.sqrt(0.25 / 10000)
        self.assertNear(result["violation"], 0.75, error)
        for row in "ab":
            self.assertNear(result["violation_by_row"][row], 0.5, error)
