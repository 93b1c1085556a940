"""auto, calibrate, and the evidence that `fit` reports."""
import math
import random

from harness import BLOBS, RESERVE, ProgramTest

SPLIT = f"{BLOBS}; split test=30% order=random"
FIGURES = ("parameters", "coverage", "volume", "constraints")


def figures(result):
    return [result[key] for key in FIGURES]


def notices(result):
    return " ".join(result.get("notices", []))


def normal_rows(count, columns=2, seed=1):
    source = random.Random(seed)
    return [[source.gauss(0, 1) for _ in range(columns)] for _ in range(count)]


class Choosing(ProgramTest):
    def load(self, rows):
        lines = [[f"c{i}" for i in range(len(rows[0]))], *rows]
        self.write("rows.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
        return "load rows.csv"


class Calibrate(Choosing):
    def test_the_factor_is_the_score_of_that_rank(self):
        rows = normal_rows(400)
        result = self.last(f"{self.load(rows)}; split test=50%; fit box; calibrate coverage=90%")
        spans = [(min(column), max(column)) for column in zip(*rows[:200])]
        scores = sorted(max(abs(2 * u - low - high) / (high - low)
                            for u, (low, high) in zip(row, spans)) for row in rows[200:])
        self.assertEqual(result["rank"], 188)
        self.assertNear(result["factor"], scores[187], 1e-12)
        self.assertEqual(result["test_coverage"], 188 / 200)
        self.assertIsNone(result["coverage_bound"])
        self.assertIn("no longer independent", notices(result))
        self.assertNotIn("autocorrelated", notices(result))

    def test_a_second_calibration_replaces_the_first_and_tuning_drops_it(self):
        fit, once, _, again, tuned = self.succeed(
            f"{SPLIT}; fit dgp k=3; calibrate; calibrate coverage=50%; calibrate; tune")[2:]
        self.assertEqual((again["factor"], figures(again)), (once["factor"], figures(once)))
        self.assertEqual(figures(tuned), figures(fit))
        self.assertNotIn("calibrated", tuned)
        self.assertIn("drops the calibration", notices(tuned))

    def test_the_result_is_an_ordinary_set(self):
        results = self.succeed(
            f"{SPLIT}; fit dgp k=3; export set plain.json; {RESERVE}; solve; "
            "calibrate coverage=50% as=half; plot set file=set.gp; export set half.json; solve; "
            "import half.json; solve; import plain.json; calibrate coverage=50%; solve; use half")
        plain, *halves = (r["objective"] for r in results if r["command"] == "solve")
        self.assertLess(halves[0], 0.99 * plain)
        for objective in halves[1:]:
            self.assertNear(objective, halves[0])
        self.assertTrue(results[-1]["calibrated"])
        self.assertIn("calibrated dgp set", (self.folder / "set.gp").read_text())

    def test_dependent_rows_are_pointed_out(self):
        start = self.load(normal_rows(1000, 1))
        result = self.last(f"{start}; window 6; split test=50%; fit box; calibrate")
        self.assertIn("autocorrelated", notices(result))

    def test_refusals(self):
        for commands, cause in [
                (f"{BLOBS}; fit box", "no held-out rows"), (f"{BLOBS}; fit box; split", "stale"),
                (f"{SPLIT}; define box", "defined set"), (SPLIT, "no set"),
                (f"{BLOBS}; split test=2%; fit box", "needs 59 held-out rows")]:
            with self.subTest(cause):
                self.assertIn(cause, self.refusal(f"{commands}; calibrate"))


class Evidence(Choosing):
    def test_the_bound_is_hoeffdings(self):
        result = self.last(f"{self.load(normal_rows(1000))}; split test=40%; fit dgp k=1")
        self.assertNear(result["coverage_bound"],
                        result["test_coverage"] - math.sqrt(math.log(20) / 800), 1e-12)
        self.assertNotIn("chance", notices(result))

    def test_overfitting_is_pointed_out(self):
        result = self.last(f"{self.load(normal_rows(200))}; split test=50%; fit dgp k=25")
        self.assertRegex(notices(result), "below training coverage .* more than chance")


class Auto(Choosing):
    def test_it_meets_the_goal_in_less_room_than_the_default(self):
        plain, found = self.succeed(f"{BLOBS}; fit dgp; auto coverage=90% constraints=14")[1:]
        self.assertTrue(0.9 <= found["coverage"] < 0.92)
        self.assertLessEqual(found["constraints"], 14)
        self.assertLess(found["volume"], plain["volume"])

    def test_it_is_saved_as_a_fit_and_ignores_the_thread_count(self):
        found = self.succeed(f"{BLOBS}; auto as=small; save s.amb", AMBIT_THREADS="3")[1]
        self.assertRegex((self.folder / "s.amb").read_text(), r"\nfit dgp .* as=small\n")
        self.assertEqual(figures(self.results("run", "s.amb")[-1]), figures(found))
        self.assertEqual(figures(self.last(f"{BLOBS}; auto", AMBIT_THREADS="1")), figures(found))

    def test_held_out_rows_play_no_part(self):
        first, second = (
            self.last(f"{self.load(normal_rows(200) + normal_rows(200, seed=seed))}; "
                      "split test=50%; auto") for seed in (2, 3))
        self.assertEqual(figures(first), figures(second))

    def test_flat_data_gets_short_segments(self):
        rows = [[u + 100 * (i % 2), 7] for i, (u,) in enumerate(normal_rows(300, 1))]
        self.write("between.csv", "c0,c1\n50,7\n")
        found, between = self.succeed(f"{self.load(rows)}; auto; cover between.csv")[1:]
        self.assertGreaterEqual(found["coverage"], 0.95)
        self.assertEqual(between["coverage"], 0)

    def test_awkward_tables_still_reach_the_coverage(self):
        for rows, coverage in [([[1, 2]], 0.95), ([[1, 2], [3, 4]] * 50, 0.95),
                               (normal_rows(7), 0.01), (normal_rows(100), 1),
                               (normal_rows(200, 30), 0.9)]:
            with self.subTest(rows=len(rows), coverage=coverage):
                found = self.last(f"{self.load(rows)}; auto coverage={coverage}")
                self.assertGreaterEqual(found["coverage"], coverage)

    def test_a_large_table_is_sampled_and_then_checked(self):
        found = self.last(f"{self.load(normal_rows(17000))}; auto constraints=4")
        self.assertIn("sample of 8000 rows", notices(found))
        self.assertTrue(0.95 <= found["coverage"] < 0.955)

    def test_too_few_constraints_are_refused(self):
        self.assertIn("takes 4 constraints", self.refusal(f"{BLOBS}; auto constraints=3"))
