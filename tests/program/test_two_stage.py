"""method=exact, kl and wasserstein, against extensive forms over the outcomes that matter."""
import itertools
import json
import math
import random

from harness import DATA, MODELS, ProgramTest

UNION = f'import "{DATA}/surge-union.json"'
LOCATION = f'model "{MODELS}/location.mod"; uncertain surge; recourse ship; {UNION}'
SURGES = f'load "{DATA}/surge-8.csv"; {LOCATION}'
METHODS = ("method=exact", "method=kl radius=0.3", "method=wasserstein radius=0.2")
VARIABLES = ("x1", "x2", "x3", "y1@", "y2@", "y3@")  # @ becomes the number of an outcome
FIRST_STAGE = "var x1 binary; var x2 >= 0, <= 9; var x3 >= -3, <= 9;\n"


def distance(first, second):
    return sum(abs(a - b) for a, b in zip(first, second))


class Instance:
    """Three rows in two coordinates over two boxes, with no promise of complete recourse."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.random.choice
        self.unit = pick((1e-4, 1, 1e4))
        self.sense = pick((1, -1))
        self.cost = self.terms((*VARIABLES, "u1@*x2", "u2@"), 0, 5)
        self.rows = [
            f"{pick((1e-4, 1, 1e4))} * ({self.terms(VARIABLES, -1, 3)}"
            f" + {self.terms(('u1@', 'u2@', '1'), -4, 2)} + {pick((0, 0.25))} * u2@ * x3)"
            f" {pick(('>=', '>=', '>=', '='))} 0" for _ in range(3)]
        lows = [[self.random.randint(-4, 4) / 2 for _ in range(2)] for _ in range(2)]
        self.boxes = [(low, [end + self.random.randint(1, 4) / 2 for end in low]) for low in lows]
        self.samples = [[round(self.random.uniform(a - 0.1, b), 3)
                         for a, b in zip(*pick(self.boxes))] for _ in range(4)]

    def terms(self, names, low, high):
        return " + ".join(f"({self.random.randint(low, high)}) * {name}" for name in names)

    def stage(self, suffix):
        """The recourse and the rows of one outcome, and its cost."""
        text = "".join(f"var y{j}@ >= 0, <= {2 * j};\n" for j in (1, 2, 3))
        text += "".join(f"s.t. row{i}@: {row};\n" for i, row in enumerate(self.rows))
        return text.replace("@", suffix), self.cost.replace("@", suffix)

    def model(self):
        text, cost = self.stage("")
        return (f"param u1 default 0; param u2 default 0;\n{FIRST_STAGE}{text}"
                f"{'minimize' if self.sense > 0 else 'maximize'} goal: "
                f"{self.sense * self.unit} * ({cost});\nend;\n")

    def extensive_form(self, groups, weightings, radius):
        """The worst weighted mean of the groups' worst outcomes, each of which has a distance."""
        text, count = FIRST_STAGE + "var price >= 0; var mean;\n", 0
        for g, outcomes in enumerate(groups):
            text += f"var top{g};\n"
            for outcome, away in outcomes:
                count += 1
                stage, cost = self.stage(f"_{count}")
                text += (f"param u1_{count} := {outcome[0]}; param u2_{count} := {outcome[1]};\n"
                         f"{stage}s.t. cap{count}: top{g} >= {cost} - {away} * price;\n")
        for w, weights in enumerate(weightings):
            total = " + ".join(f"{weight} * top{g}" for g, weight in enumerate(weights))
            text += f"s.t. weighted{w}: mean >= {total};\n"
        return f"{text}minimize goal: mean + {radius} * price;\nend;\n"

    def corners(self, boxes):
        return [(corner, 0) for box in boxes for corner in itertools.product(*zip(*box))]

    def moves(self, row):
        return [(outcome, distance(outcome, row)) for box in self.boxes
                for outcome in itertools.product(
                    *({a, min(max(value, a), b), b} for value, a, b in zip(row, *box)))]


def weight_range(reverse, radius):
    """The least and greatest first weight within the radius of (0.75, 0.25)."""
    def divergence(p):
        pairs = ((0.75, p), (0.25, 1 - p)) if reverse else ((p, 0.75), (1 - p, 0.25))
        return sum(a * math.log(a / b) for a, b in pairs)

    ends = []
    for outside in (1e-12, 1 - 1e-12):
        inside = 0.75
        for _ in range(50):
            middle = (inside + outside) / 2
            inside, outside = ((middle, outside) if divergence(middle) <= radius
                               else (inside, middle))
        ends.append(inside)
    return ends


class AgainstExtensiveForms(ProgramTest):
    def commands(self, seed, instance, keys, whole, as_boxes=True):
        subsets = [{"type": "box", "lo": low, "hi": high} if as_boxes else
                   {"type": "polyhedron", "A": [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1]],
                    "b": [*high, -low[0], -low[1], sum(high) + 1]} for low, high in instance.boxes]
        self.write(f"set{seed}.json", json.dumps({
            "format": "ambit-set", "version": 1, "columns": ["a", "b"],
            "subsets": [{**subset, "weight": weight} for subset, weight in zip(subsets, (3, 1))]}))
        self.write(f"rows{seed}.csv", "b,a\n" + "".join(f"{b},{a}\n" for a, b in instance.samples))
        self.write(f"two{seed}.mod", instance.model())
        self.write(f"whole{seed}.mod", whole)
        return (f"load rows{seed}.csv; import set{seed}.json; model two{seed}.mod; "
                f"uncertain u1,u2; recourse y1,y2,y3; solve {keys}; "
                f"model whole{seed}.mod; solve method=nominal")

    def agreed(self, seeds, pose):
        """The results that have a decision, by seed. One run does all, as starting one is slow."""
        instances = {seed: Instance(seed) for seed in seeds}
        results = self.succeed("; ".join(self.commands(seed, instance, *pose(instance, seed))
                                         for seed, instance in instances.items()))
        self.assertEqual(len(results), 8 * len(instances))
        solved = {}
        for (seed, instance), result, whole in zip(instances.items(), results[5::8], results[7::8]):
            with self.subTest(seed=seed):
                self.assertEqual(result["status"], whole["status"])
                if whole["status"] == "infeasible":
                    self.assertTrue(result["conflict_rows"])
                    continue
                self.assertNear(result["objective"],
                                instance.sense * instance.unit * whole["objective"], 2e-7)
                solved[seed] = result
        self.assertTrue(0 < len(solved) < len(instances))
        return solved

    def test_exact(self):
        self.agreed([*range(16), 1001], lambda instance, seed: (
            "method=exact", instance.extensive_form([instance.corners(instance.boxes)], [[1]], 0)))

    def test_kl(self):
        ends = {}

        def pose(instance, seed):
            reverse, radius = seed % 2, (0.05, 0.4, 2)[seed % 3]
            ends[seed] = weight_range(reverse, radius)
            # With two subsets the ball is a segment, so its ends are all the weights that matter.
            return (f"method=kl radius={radius} direction={'reverse' if reverse else 'forward'}",
                    instance.extensive_form([instance.corners([box]) for box in instance.boxes],
                                            [(p, 1 - p) for p in ends[seed]], 0))

        for seed, result in self.agreed(range(100, 116), pose).items():
            with self.subTest(seed=seed):
                weights = result["worst_weights"]
                self.assertTrue(ends[seed][0] - 1e-9 <= weights[0] <= ends[seed][1] + 1e-9)
                self.assertNear(sum(map(math.prod, zip(weights, result["subset_costs"]))),
                                result["objective"])

    def test_wasserstein(self):
        def pose(instance, seed):
            radius = (0.25, 0.8, 9)[seed % 3]
            moves = [instance.moves(row) for row in instance.samples]
            return (f"method=wasserstein radius={radius}",
                    instance.extensive_form(moves, [[0.25] * 4], radius), seed % 2)

        for seed, result in self.agreed(range(200, 216), pose).items():
            with self.subTest(seed=seed):
                self.assertNear(sum(atom["weight"] for atom in result["worst_distribution"]), 1)


class Answers(ProgramTest):
    def small(self, model):
        self.write("m.mod", f"param u default 0.5; var x >= 0; var y >= 0;\n{model}\nend;\n")
        self.write("u.csv", "u\n0\n0.2\n2\n")
        return "load u.csv; fit box; model m.mod; uncertain u; recourse y"

    def test_an_unbounded_master_is_not_an_unbounded_problem(self):
        setup = self.small("maximize gain: x - y; s.t. cap: (u - 1.5) * x <= 500 + 0.1 * y;")
        for method in METHODS[:2]:
            self.assertNear(self.last(f"{setup}; solve {method}")["objective"], 1000)
        setup = self.small("maximize gain: x - y; s.t. cap: (u - 1.5) * x <= 500;")
        self.assertNear(self.last(f"{setup}; solve {METHODS[2]}")["objective"], 1000)

    def test_unbounded_and_infeasible_are_told_apart(self):
        for model, status in (("maximize gain: x - y; s.t. r: y >= u + 0.1 * u * x;", "unbounded"),
                              ("maximize gain: y; s.t. r: y >= u + x;", "unbounded"),
                              ("maximize gain: x; s.t. r: y + u <= 1.5;", "infeasible"),
                              ("maximize gain: y; s.t. r: x + u <= 1.5;", "infeasible")):
            results = self.succeed("; solve ".join((self.small(model), *METHODS)))
            for method, result in zip(METHODS, results[-len(METHODS):]):
                with self.subTest(model=model, method=method):
                    self.assertEqual((result["status"], result["decision"]), (status, None))

    def test_without_a_first_stage_the_worst_outcome_is_the_lower_bound(self):
        result = self.last(f"{self.small('minimize cost: x + y; s.t. need: x + y >= u;')}; "
                           "recourse x,y; solve method=exact")
        self.assertEqual(result["iterations"], 1)
        self.assertNear(result["lower_bound"], 2)

    def test_a_conflict_names_the_outcome_and_the_rows(self):
        rows = "minimize cost: x; s.t. need: y >= u; s.t. idle: x <= 7; s.t. room: y <= 1.5;"
        result = self.last(f"{self.small(rows)}; solve method=exact")
        self.assertEqual(sorted(result["conflict_rows"]), ["need", "room"])
        self.assertNear(result["conflict_outcome"]["u"], 2)
        self.assertIn("known in advance", result["explanation"])
        rows = "minimize cost: x; s.t. match: x + y = u; s.t. room: y <= 1.5;"
        result = self.last(f"{self.small(rows)}; solve method=exact")
        self.assertIn("however the recourse responds", result["explanation"])

    def test_radii_run_from_the_average_to_the_worst_case(self):
        results = self.succeed(f"{SURGES}; solve method=wasserstein radius=0; evaluate; "
                               "sweep radius=0.25,100; solve method=kl radius=100")
        average, tried, swept, widest = results[-4:]
        self.assertNear(average["objective"], tried["mean"])
        self.assertNear(swept["table"][0]["objective"], 34238.84)
        self.assertNear(swept["table"][1]["objective"], 36632)
        self.assertNear(widest["objective"], 36632)

    def test_the_worst_distribution_attains_the_objective(self):
        result = self.last(f"{SURGES}; solve method=wasserstein radius=0.25")
        atoms = result["worst_distribution"]
        for n, atom in enumerate(atoms):
            self.write(f"atom{n}.csv", "surge1,surge2,surge3\n{},{},{}\n".format(
                *atom["outcome"].values()))
        costs = self.succeed(f"{SURGES}; solve method=wasserstein radius=0.25" + "".join(
            f"; evaluate atom{n}.csv" for n in range(len(atoms))))[-len(atoms):]
        self.assertNear(sum(atom["weight"] * cost["mean"] for atom, cost in zip(atoms, costs)),
                        result["objective"])

    def test_rows_outside_the_set_use_up_radius(self):
        self.write("far.csv", "surge1,surge2,surge3\n0.1,0.1,0.1\n1.2,1.2,2.2\n")
        solve = f"load far.csv; {LOCATION}; solve method=wasserstein"
        self.assertIn("1 of 2 rows lies outside it; use radius=0.5",
                      self.refusal(f"{solve} radius=0.4"))
        self.assertEqual(self.last(f"{solve} radius=0.5")["rows_outside"], 1)

    def test_refusals_name_another_method(self):
        self.assertIn("method=exact", self.refusal(f"{LOCATION}; solve {METHODS[2]}"))
        self.assertIn("method=exact", self.refusal(
            f'model "{MODELS}/dispatch.mod"; import "{DATA}/load-errors.json"; '
            "uncertain load mode=offset repeat=4; recourse output; solve method=kl radius=1"))

    def test_bounds_close_in_and_outcomes_are_marked(self):
        results = self.succeed(f"{LOCATION}; solve method=kl radius=0.5; plot set file=set.gp; "
                               "export solution s.json; plot bounds file=bounds.gp")
        lowers = [row["lower_bound"] for row in results[-1]["table"]]
        self.assertEqual(lowers, sorted(lowers))
        self.assertLess(lowers[0], 35000)
        self.assertNear(results[-1]["table"][-1]["upper_bound"], 35402.54002)
        self.assertIn("outcomes generated", (self.folder / "set.gp").read_text())

    def test_a_wide_gap_is_not_called_exact(self):
        result = self.last(f'model "{MODELS}/lots.mod" params=n:8; uncertain demand deviation=10; '
                           "recourse move; define budget gamma=2; solve method=exact gap=50%")
        self.assertEqual(result["quality"], "conservative")
        self.assertTrue(result["lower_bound"] <= 2077.0677 <= result["upper_bound"])
