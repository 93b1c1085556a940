"""The moment and combined methods, against closed forms and their own definitions."""
import math
import random

from harness import DATA, MODELS, ProgramTest

NEWSVENDOR = (f'load "{DATA}/demand.csv"; fit box; model "{MODELS}/newsvendor.mod"; '
              'uncertain demand; recourse loss')
SCARF = """param d default 100; var order >= 0; var loss;
minimize cost: 2 * order + 5 * loss;
s.t. stock: loss >= -order; s.t. sales: loss >= -d; end;"""


class Moments(ProgramTest):
    def table(self, name, header, rows):
        self.write(name, "\n".join([header] + [",".join(map(repr, row)) for row in rows]) + "\n")

    def scarf(self, model=SCARF, recourse="; recourse loss"):
        self.write("m.mod", model)
        self.table("known.csv", "d", [[100], [400]])
        return f"model m.mod; uncertain d{recourse}; solve method=moment moments=known.csv"

    def seeded(self, seed, pieces):
        """A loss in four dimensions, whose slopes depend on the decision for odd seeds."""
        draw = random.Random(seed)
        self.rows = [[draw.uniform(-1, 1) * (i + 1) for i in range(4)] for _ in range(30)]
        self.table("rows.csv", "a,b,c,d", self.rows)
        self.pieces = [(draw.gauss(0, 1), draw.gauss(0, 1),
                        [(draw.gauss(0, 1), seed % 2 * draw.gauss(0, 1)) for _ in range(4)])
                       for _ in range(pieces)]
        rows = "".join(
            f"s.t. p{k}: loss >= ({a}) + ({b}) * x"
            + "".join(f" + (({g}) + ({h}) * x) * u[{i + 1}]" for i, (g, h) in enumerate(slopes))
            + ";\n" for k, (a, b, slopes) in enumerate(self.pieces))
        self.write("m.mod", "param u{1..4} default 0; var x >= -1, <= 1; var loss;\n"
                   f"minimize cost: loss;\n{rows}end;")
        return "load rows.csv; fit box; model m.mod; uncertain u; recourse loss"

    def test_scarfs_order_and_bound(self):
        result = self.last(self.scarf())
        self.assertNear(result["objective"], -300 + 20 * math.sqrt(6))
        self.assertNear(result["decision"]["order"], 100 + 10 * (1.5 ** 0.5 - 1.5 ** -0.5), 1e-4)
        self.assertNear(result["worst_distribution"][0]["weight"], 0.6, 1e-4)

    def test_a_maximised_profit_and_a_bound_as_a_piece(self):
        result = self.last(self.scarf("""param d default 100; var order >= 0; var loss <= 0;
            maximize profit: 3 * order + 5 * loss;
            s.t. unsold: 2 * loss <= 2 * (d - order); end;"""))
        self.assertNear(result["objective"], 300 - 20 * math.sqrt(6))

    def test_an_uncertain_objective_alone(self):
        commands = self.scarf("param d default 1; var x >= 2; minimize cost: d * x; end;", "")
        self.assertNear(self.last(f"{commands} gamma1=0.25")["objective"], 2 * 110)
        self.assertNear(self.last(f"{commands} gamma1=9 gamma2=4")["objective"], 2 * 140)

    def test_a_singular_covariance(self):
        self.write("m.mod", """param d{1..3} default 0; var order >= 0; var loss;
            minimize cost: 2 * order + 5 * loss;
            s.t. stock: loss >= -order; s.t. sales: loss >= -d[1] - d[2] - d[3]; end;""")
        self.table("rows.csv", "a,b,c", [[40 + 5 * t, 50 + 15 * t, 10] for t in (-1, 0, 1)])
        result = self.last("load rows.csv; model m.mod; uncertain d; recourse loss; "
                           "solve method=moment gamma1=0 gamma2=1")
        self.assertEqual(result["covariance_rank"], 1)
        self.assertNear(result["objective"], -300 + 20 * math.sqrt(6))

    def test_every_approximation_brackets_the_optimum(self):
        kinds = ["none", "lower components=2", "upper components=2", "split blocks=3",
                 "interval components=3", "interval components=4"]
        for seed in range(4):
            for method in ("moment gamma1=0.3", "combined atoms=3 radius=4 gamma1=0.3"):
                with self.subTest(seed=seed, method=method):
                    solves = "".join(f"; solve method={method} gamma2=2 approx={k}" for k in kinds)
                    exact, *others = self.succeed(self.seeded(seed, 2 + seed) + solves)[5:]
                    self.assertEqual(
                        [result["quality"] for result in others],
                        ["optimistic", "conservative", "conservative", "conservative", "exact"])
                    for result in others:
                        self.assertGreaterEqual(result["upper_bound"], exact["objective"] - 1e-6)
                        if method.startswith("moment") or result["lower_bound"] is not None:
                            self.assertLessEqual(result["lower_bound"], exact["objective"] + 1e-6)

    def test_the_worst_distribution_is_admissible_and_attains_the_objective(self):
        for seed in range(4):
            result = self.last(self.seeded(seed, 3) + "; solve method=moment gamma1=0 gamma2=3")
            atoms = [(atom["weight"], list(atom["outcome"].values()))
                     for atom in result["worst_distribution"]]
            x = result["decision"]["x"]
            self.assertNear(sum(p * max(a + b * x + sum((g + h * x) * v for (g, h), v in zip(s, u))
                                        for a, b, s in self.pieces) for p, u in atoms),
                            result["objective"], 1e-5)
            for i, column in enumerate(zip(*self.rows)):
                mean = sum(column) / 30
                self.assertNear(sum(p * u[i] for p, u in atoms), mean, 1e-5)
                self.assertLessEqual(sum(p * (u[i] - mean) ** 2 for p, u in atoms),
                                     3.0001 * sum((v - mean) ** 2 for v in column) / 29)
                for _, u in atoms:
                    self.assertTrue(min(column) - 1e-5 <= u[i] <= max(column) + 1e-5)

    def test_a_support_added_by_coordinate_gives_the_whole_programs_value(self):
        """`combined` always has its whole support, and a wide ball does not bind."""
        for seed in range(6):
            keys = f"gamma1=0.1 gamma2={1 + seed / 4} support=set"
            *_, moment, whole = self.succeed(
                self.seeded(seed, 2) + f"; solve method=moment {keys}"
                f"; solve method=combined {keys} radius=100 atoms=1")
            self.assertNear(moment["objective"], whole["objective"])

    def test_a_wide_ball_leaves_the_moments(self):
        *_, moment, combined = self.succeed(
            self.seeded(1, 3) + "; solve method=moment gamma1=0.2 gamma2=2 support=none"
            "; solve method=combined gamma1=0.2 gamma2=2 radius=100 atoms=2")
        self.assertNear(combined["objective"], moment["objective"])

    def test_the_least_radius_is_the_least(self):
        solve = f"{NEWSVENDOR}; solve method=combined atoms=3 gamma2=1 radius="
        least = float(self.refusal(solve + "0.01").split("at least ")[1].split(",")[0])
        self.assertIn("empty", self.refusal(f"{solve}{least * 0.99}"))
        self.assertEqual(self.last(f"{solve}{least * 1.01}")["status"], "optimal")

    def test_the_bootstrap_is_near_its_limit_law(self):
        keys = self.last(self.seeded(0, 2) + "; solve method=moment")["parameters"]
        self.assertNear(keys["gamma1"] / (9.49 / 30), 1, 0.3)  # the 95% point of χ² with 4 degrees
        self.assertTrue(1.2 < keys["gamma2"] < 2.5)

    def test_sweep_evaluate_and_export(self):
        self.succeed(f"{NEWSVENDOR}; solve method=moment; evaluate \"{DATA}/demand.csv\"; "
                     "export counterpart x.dat-s; "
                     "sweep components=2,12 method=moment approx=interval")
        self.assertGreater((self.folder / "x.dat-s").stat().st_size, 1000)

    def test_models_of_another_shape(self):
        for old, new, words in [("order >= 0", "order >= 0, integer", "integer variable"),
                                ("var loss", "var loss <= 9", "limits loss from above"),
                                ("end;", "s.t. cap: loss <= d; end;", "cap limits loss"),
                                ("end;", "s.t. cap: order <= d; end;", "cap is uncertain"),
                                ("loss >= -d", "loss = -d", "sales limits loss"),
                                (" + 5 * loss", "", "not in the objective")]:
            self.assertIn(words, self.refusal(self.scarf(SCARF.replace(old, new))))
        self.assertIn("takes one", self.refusal(self.scarf(recourse="; recourse loss,order")))

    def test_bad_supports_and_moments(self):
        for commands, words in [
                ("fit ellipsoid; solve method=moment", "curved"),
                ("fit dgp k=2; solve method=moment", "union of 2"),
                ("solve method=moment approx=upper support=none", "infinite"),
                ("solve method=combined radius=1 atoms=99999", "lower atoms")]:
            self.assertIn(words, self.refusal(f"{NEWSVENDOR}; {commands}"))
        commands = self.scarf()
        self.table("rows.csv", "d", [[1], [2], [3]])
        self.assertIn("empty", self.refusal(f"load rows.csv; fit box; {commands}"))
        for rows, words in [([[100]], "2 rows of 1"), ([[100], [-4]], "semidefinite")]:
            self.table("known.csv", "d", rows)
            self.assertIn(words, self.refusal(commands))
