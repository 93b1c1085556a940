"""The views and the summary, read back from gnuplot scripts and checked by brute force."""
import math
import random
import re
import statistics

from harness import BLOBS, MODELS, RESERVE, ProgramTest

VIEWS = ("set", "data", "distances", "scores", "solution")
SHOP = """param demand{1..2} default 0;
var price >= 1, <= 2;
var stock >= 0;
minimize cost: price * demand[1] + stock;
s.t. enough: stock >= demand[2];
end;
"""


def mean_point(rows):
    return [statistics.fmean(column) for column in zip(*rows)]


class Views(ProgramTest):
    def load(self, rows):
        self.write("rows.csv", "a,b\n" + "".join(f"{a!r},{b!r}\n" for a, b in rows))
        return "load rows.csv"

    def clumps(self, *sizes):
        draw = random.Random(1)
        return [[(draw.gauss(30 * i, 1), draw.gauss(900 * (i % 2), 20)) for _ in range(size)]
                for i, size in enumerate(sizes)]

    def plot(self, commands):
        """The script, and each series as its style and its points."""
        self.succeed(f"{commands} file=plot.gp")
        script = (self.folder / "plot.gp").read_text()
        blocks = dict(re.findall(r"\$(series\d+) << END\n(.*?)END\n", script, re.S))
        return script, [(style, [tuple(map(float, line.split()))
                                 for line in blocks[name].splitlines() if line])
                        for name, style in re.findall(r"\$(series\d+) using (.*)", script)]

    def test_every_view_is_listed_and_drawn(self):
        results = self.succeed(f"{BLOBS}; split; fit dgp k=3; {RESERVE}; solve; "
                               + "; ".join(f"plot {view}" for view in VIEWS) + "; help plot")
        self.assertEqual(tuple(result["view"] for result in results[-6:-1]), VIEWS)
        for view in VIEWS:
            self.assertRegex(results[-1]["text"], rf"\n  {view} ")

    def test_a_view_says_what_comes_first(self):
        for view, first in zip(VIEWS, ("`fit`", "`load`", "`load`", "`fit dgp`", "`solve`")):
            self.assertIn(first, self.refusal(f"plot {view}"))
        self.assertIn("`fit dgp`", self.refusal(f"{BLOBS}; fit box; plot scores"))
        self.assertIn("scores", self.refusal("plot score"))

    def test_ranges(self):
        script, _ = self.plot(f"{BLOBS}; plot xrange=-1:2.5 yrange=3:4")
        ranges = re.findall(r"set [xy]range \[(.*):(.*)\]", script)
        self.assertEqual([float(end) for pair in ranges for end in pair], [-1, 2.5, 3, 4])
        for bad in ("1", "2:1", "1:1", "a:b", "1:2:3", ":", "0:inf"):
            self.assertIn("two rising numbers", self.refusal(f"{BLOBS}; plot yrange={bad}"))

    def test_distances_match_brute_force(self):
        for size in (40, 700):
            rows, = self.clumps(size)
            script, series = self.plot(
                f"{self.load(rows)}; fit dgp k=1 minpts=5 outliers=10% scale=none; plot distances")
            expected = sorted(sorted(math.dist(a, b) for b in rows)[4] for a in rows)
            curve = next(points for style, points in series if "lw 2" in style)
            self.assertEqual((len(curve), curve[-1][0]), (min(size, 512), 100))
            for share, distance in curve:
                self.assertNear(distance, expected[round(share * size / 100) - 1])
            self.assertIn(" drops ", script)

    def test_tiny_and_constant_tables(self):
        for rows in ([(1, 2)], [(1, 2)] * 9, [(1, 2), (3, 2)] * 5):
            table = self.last(f"{self.load(rows)}; plot distances; fit dgp; plot distances; "
                              "plot scores")["table"]
            self.assertEqual(len(table), len(set(rows)))

    def test_scores_match_their_definitions(self):
        clumps = self.clumps(40, 30, 20)
        rows = sum(clumps, [])
        table = self.last(f"{self.load(rows)}; fit dgp outliers=0 k=2; plot scores")["table"]
        self.assertEqual([line["k"] for line in table], list(range(1, 9)))
        self.assertIsNone(table[0]["silhouette"])
        units = [statistics.pstdev(column) for column in zip(*rows)]
        clumps = [[(a / units[0], b / units[1]) for a, b in clump] for clump in clumps]
        centre = mean_point(sum(clumps, []))
        parts = [(c, mean_point(c), statistics.fmean(math.dist(p, mean_point(c)) for p in c))
                 for c in clumps]
        between = sum(len(c) * math.dist(m, centre) ** 2 for c, m, _ in parts)
        within = sum(math.dist(p, m) ** 2 for c, m, _ in parts for p in c)
        self.assertNear(table[2]["calinski_harabasz"], between / 2 / (within / 87))
        self.assertNear(table[2]["davies_bouldin"], statistics.fmean(
            max((s + t) / math.dist(m, n) for _, n, t in parts if n != m) for _, m, s in parts))
        self.assertNear(table[2]["silhouette"], statistics.fmean(
            1 - sum(math.dist(p, q) for q in c) / (len(c) - 1)
            / min(statistics.fmean(math.dist(p, q) for q in d) for d in clumps if d is not c)
            for c in clumps for p in c))

    def test_scores_agree_with_a_refit(self):
        *_, scores, refit = self.succeed(
            f"{BLOBS}; split; fit dgp k=3 shape=ellipsoid; plot scores file=s.gp; tune k=5")
        for key in ("coverage", "test_coverage"):
            self.assertEqual(scores["table"][4][key], refit[key])

    def test_colours_follow_the_clusters(self):
        load = self.load(sum(self.clumps(50, 40, 30), []))

        def colours(commands):
            _, series = self.plot(f"{load}; fit dgp outliers=0 k=3; {commands} plot")
            return {round(points[0][0] / 30): re.search("#[0-9A-F]+", style)[0]
                    for style, points in series if "with lines" in style}

        first = colours("")
        self.assertEqual(len(set(first.values())), 3)
        self.assertEqual(colours("tune k=1; undo;"), first)
        # Other rows, among which the order of the sizes is reversed.
        self.write("other.csv", "a,b\n" + "".join(
            f"{a},{b}\n" for a, b in sum(self.clumps(30, 40, 50), [])))
        self.assertEqual(colours("load other.csv; tune;"), first)
        # The same rows: the outliers all come from the first clump, which becomes the smallest.
        load = self.load([(a * 3, b * 3) for a, b in self.clumps(50)[0]]
                         + [(a / 9 + 30, b / 9) for a, b in self.clumps(45)[0]]
                         + [(a / 9 + 60, b / 9) for a, b in self.clumps(44)[0]])
        self.assertEqual(colours("tune outliers=15%;"), colours(""))

    def test_the_histogram_holds_the_feasible_rows(self):
        self.write("shop.mod", SHOP)
        start = (f"{self.load(self.clumps(400)[0])}; split test=50%; fit dgp k=1 outliers=20%; "
                 "model shop.mod; uncertain demand; solve")
        tried = self.last(f"{start}; evaluate")
        self.assertGreater(tried["violation"], 0)
        script, series = self.plot(f"{start}; plot solution")
        bars = next(points for style, points in series if "boxes" in style)
        self.assertEqual(sum(y for _, y in bars), round(200 * (1 - tried["violation"])))
        mean = sum(x * y for x, y in bars) / sum(y for _, y in bars)
        self.assertLess(abs(mean - tried["mean"]), (bars[1][0] - bars[0][0]) / 2)
        self.assertIn(f'{100 * tried["violation"]:.3g}% violated', script)

    def test_without_rows_the_decision_is_drawn(self):
        start = f'define box; model "{MODELS}/knapsack.mod"; solve method=nominal'
        _, series = self.plot(f"{start}; plot solution")
        self.assertEqual([y for _, points in series for _, y in points],
                         list(self.last(start)["decision"].values()))

    def test_each_block_has_its_worst_case_marked(self):
        self.write("rows.csv", "a\n1\n2\n5\n")
        self.write("two.mod", "param p default 0; param q default 0; var x >= 1;\n"
                              "minimize cost: (9 + p - q) * x; end;\n")
        _, series = self.plot(
            "load rows.csv; fit box; model two.mod; uncertain p,q repeat=2; solve; plot")
        self.assertEqual([x for x, _ in series[-1][1]], [5, 1])

    def test_summary(self):
        values = [1e9 + 0.5, 1e9, 1e9 + 2, 1e9 + 7]
        a, b = self.last(f"{self.load(zip(values, [0, -1e300, 0, 1e300]))}; summary")["table"]
        self.assertEqual((a["column"], a["min"], a["max"], a["zeros"]), ("a", 1e9, 1e9 + 7, 0))
        self.assertEqual(a["mean"], statistics.mean(values))
        self.assertNear(a["sd"], statistics.stdev(values), 1e-12)
        self.assertEqual((b["mean"], b["zeros"]), (0, 0.5))
        self.assertNear(b["sd"], 1e300 * math.sqrt(2 / 3))
        self.assertIsNone(self.last(f"{self.load([(1, 2)])}; summary")["table"][0]["sd"])
