"""Every way of solving a counterpart must agree, for every kind of set."""
import csv
import itertools
import math
import random
import re

from harness import BLOBS, DATA, MODELS, RESERVE, ProgramTest
from test_robust import RandomModel


def solves(results):
    return [result for result in results if result["command"] == "solve"]


class Routes(ProgramTest):
    def assert_agree(self, results, tolerance=1e-6):
        self.assertEqual(len({result["status"] for result in results}), 1)
        for result in results[1:] if results[0]["status"] == "optimal" else []:
            self.assertNear(result["objective"], results[0]["objective"], tolerance)

    def test_solvers_and_row_generation_agree_on_random_models(self):
        ways = ["solver=simplex ties=any", "solver=interior", "generate=yes",
                "generate=yes solver=interior"]
        for seed in range(100, 125):
            model = RandomModel(seed)
            self.write("m.mod", model.as_written())
            self.write("s.json", model.set_file())
            with self.subTest(seed):
                self.assert_agree(solves(self.succeed(
                    f"model m.mod; uncertain u; recourse y sees={model.sees}; import s.json; "
                    + "; ".join(f"solve rule={model.rule} {way}" for way in ways))))

    def test_every_kind_solves_with_rules_and_integers_and_serves_its_rows(self):
        page = self.last("help fit")["text"]
        for kind in [*re.findall(r"^  ([\w+]+)  ", page, re.M), "dgp shape=ellipsoid"]:
            with self.subTest(kind):
                results = self.succeed(f"{BLOBS}; {RESERVE}; fit {kind}; solve generate=no; "
                                       "solve generate=yes; evaluate")
                self.assertEqual(results[-2]["status"], "optimal")
                self.assert_agree(solves(results))
                self.assertLessEqual(results[-1]["violation"], 1 - results[-4]["coverage"] + 1e-12)

    def test_unions_in_which_most_cones_are_slack_are_solved(self):
        table = self.last(f"{BLOBS}; {RESERVE}; fit dgp shape=ellipsoid; "
                          "sweep k=4:8 rule=subset,shared samples=1")["table"]
        self.assertEqual({row["status"] for row in table}, {"optimal"})

    def test_a_knapsack_over_a_ball_matches_brute_force(self):
        items = range(1, 11)
        for omega in (0.5, 1.5, 3):
            best = max(
                sum(16 + 37 * i % 62 for i in taken)
                for size in range(11) for taken in itertools.combinations(items, size)
                if sum(20 + 7 * i % 10 for i in taken) + omega * 6 * math.sqrt(size) <= 150)
            result = self.last(f'model "{MODELS}/knapsack.mod" params=n:10; uncertain weight '
                               f"deviation=6; define ball omega={omega}; solve")
            self.assertEqual((result["solver"], result["objective"]), ("outer approximation", best))

    def test_choosing_three_assets_over_a_ball_matches_every_choice(self):
        chance = random.Random(5)
        spreads = [chance.uniform(0.05, 0.3) for _ in range(7)]
        means = [1 + spread * chance.uniform(0.5, 1) for spread in spreads]

        def model(chosen):
            wealth = " + ".join(f"({means[i]} + {spreads[i]} * z[{i}]) * x[{i}]" for i in range(7))
            limit = ("var b{0..6} binary; s.t. on{i in 0..6}: x[i] <= b[i]; "
                     "s.t. few: sum{i in 0..6} b[i] <= 3;" if chosen is None else
                     f"s.t. off: {' + '.join(f'x[{i}]' for i in range(7) if i not in chosen)} = 0;")
            path = self.write(f"{chosen}.mod", "param z{0..6} default 0; var x{0..6} >= 0; maximize"
                              f" w: {wealth}; s.t. all: sum{{i in 0..6}} x[i] = 1; {limit}")
            return f'model "{path}"; uncertain z; solve'
        mixed, *each = solves(self.succeed("define ball omega=1; " + "; ".join(
            map(model, [None, *itertools.combinations(range(7), 3)]))))
        self.assertNear(mixed["objective"], max(result["objective"] for result in each))

    def test_a_hull_is_the_same_as_a_row_for_each_of_its_points(self):
        with open(DATA / "weights.csv") as file:
            rows = [row[:8] for row in list(csv.reader(file))[1:]]
        self.write("w.csv", "\n".join(map(",".join, rows)))
        head = "var x{1..8} >= 0, <= 1; maximize v: sum{i in 1..8} (30 + i) * x[i];"
        self.write("robust.mod", head + "param w{1..8} default 1; "
                                        "s.t. r: sum{i in 1..8} w[i] * x[i] <= 100;")
        self.write("listed.mod", head + "".join(
            f"s.t. r{n}: {' + '.join(f'{w} * x[{i + 1}]' for i, w in enumerate(row))} <= 100;"
            for n, row in enumerate(rows)))
        results = solves(self.succeed("load w.csv; fit hull; model robust.mod; uncertain w; "
                                      "solve generate=yes; model listed.mod; solve method=nominal"))
        self.assert_agree(results)
        self.assertEqual(results[0]["program_rows"], 1)

    def test_ties_go_to_the_best_nominal_cost(self):
        self.write("m.mod", "param u := 0; var a >= 0; var b >= 0; s.t. one: a + b = 1; "
                            "minimize c: 10 * a + (6 + 4 * u) * b;")
        for keys in ("define box; solve", "define box; solve solver=interior",
                     "define ball omega=1; solve solver=interior"):
            result = self.last(f"model m.mod; uncertain u; {keys}")
            self.assertNear(result["objective"], 10)
            self.assertNear(result["objective_at_nominal"], 6)
        result = self.last("model m.mod; uncertain u; define box; solve solver=interior ties=any")
        self.assertGreater(result["objective_at_nominal"], 6.5)

    def test_statuses_of_badly_scaled_infeasible_and_unbounded_models(self):
        for scale, kind, integer in itertools.product(
                (1e-5, 1, 1e6), ("box", "ball omega=1"), ("", "integer")):
            commands = [f"define {kind}"]
            for name, rest in [("optimal", "<= 9"), ("infeasible", "<= 3"), ("unbounded", "")]:
                self.write(f"{name}.mod", f"param u{{1..2}} default 0; var x {integer} >= 0 {rest};"
                           f"var y >= 0; maximize v: {scale} * x; s.t. e: y = x / {scale}; "
                           f"s.t. r: {scale} * ((2 + u[1]) * x - 5 + u[2]) >= 0;")
                commands.append(f"model {name}.mod; uncertain u; solve")
            with self.subTest(scale=scale, kind=kind, integer=integer):
                results = solves(self.succeed("; ".join(commands)))
                self.assertEqual([result["status"] for result in results],
                                 ["optimal", "infeasible", "unbounded"])
                self.assertNear(results[0]["decision"]["x"], 9)
                self.assertIn("r", results[1]["conflict_rows"])

    def test_cones_are_refused_by_a_linear_solver(self):
        self.assertIn("solver=simplex", self.refusal(
            f'model "{MODELS}/portfolio.mod"; uncertain z; define ball omega=1; '
            "solve solver=simplex"))
