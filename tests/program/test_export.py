"""Exported counterparts, solved by other programs."""
import re
import subprocess

from harness import BLOBS, MODELS, RESERVE, ProgramTest

PORTFOLIO = f'model "{MODELS}/portfolio.mod"; uncertain z'
UNION = f"{BLOBS}; fit dgp k=2; {RESERVE}"
CURVED = f"{BLOBS}; fit ellipsoid; model cover.mod; uncertain err; recourse extra"
COVER = """
param err{1..2} default 0;
var base{1..2} >= 0;
var extra >= 0;
minimize cost: 5 + base[1] + 2 * base[2] + 1.5 * extra;
s.t. need{i in 1..2}: base[i] + extra >= 10 + err[i];
"""
PICK = """
set ITEMS := {'big box', 'Größe', 'end'};
param gain{ITEMS} default 3;
var take{ITEMS} integer, >= 0, <= 4;
maximize profit: 7 + sum{i in ITEMS} gain[i] * take[i];
s.t. room: 2 <= sum{i in ITEMS} length(i) * take[i] <= 30.5;
"""


class ExportTest(ProgramTest):
    def number(self, pattern, *command):
        run = subprocess.run(command, cwd=self.folder, text=True, capture_output=True)
        found = re.search(pattern + r"\s*(\S+)", run.stdout)
        self.assertTrue(found, run.stdout)
        return float(found[1])

    def check_linear(self, setup, sense):
        solved = self.succeed(f"{setup}; export counterpart a.lp; export counterpart a.mps; solve")
        objective = solved[-1]["objective"]
        for flag, name, sign in ("--lp", "a.lp", 1), ("--freemps", "a.mps", sense):
            self.assertNear(self.number(r"Objective:\s+objective =", "glpsol", flag, name, "-o",
                                        "/dev/stdout"), sign * objective)
            self.assertNear(self.number(r"(?:Optimal objective|Objective value:)", "cbc", name,
                                        "-solve"), sign * objective)
        self.assertNear(self.last(f"{setup}; solve solver=cbc")["objective"], objective)

    def test_a_maximised_model(self):
        self.check_linear(f"{PORTFOLIO}; define budget gamma=5", -1)

    def test_rules_over_a_union(self):
        self.check_linear(UNION, 1)

    def test_integers_a_constant_a_range_and_awkward_names(self):
        self.write("pick.mod", PICK)
        self.check_linear("model pick.mod; uncertain gain deviation=40%; define box", -1)
        self.assertIn("take(big_box)", (self.folder / "a.lp").read_text())

    def test_an_ellipsoid_as_sdpa(self):
        self.write("cover.mod", COVER)
        results = self.succeed(f"{CURVED}; export counterpart a.dat-s; solve")
        self.assertGreater(results[-2]["program_cones"], 0)
        self.assertNear(self.number("Dual objective value:", "csdp", "a.dat-s"),
                        results[-1]["objective"], 1e-5)

    def test_the_rule_follows_the_last_solve_unless_given(self):
        write = "export counterpart a.cbf"
        results = self.succeed(f"{UNION}; {write}; solve rule=shared; {write}; {write} rule=subset")
        first, solved, shared, subset = results[-4:]
        self.assertEqual([first["rule"], shared["rule"], subset["rule"]],
                         ["subset", "shared", "subset"])
        self.assertEqual(shared["program_columns"], solved["program_columns"])
        self.assertGreater(subset["program_columns"], shared["program_columns"])

    def test_refusals(self):
        self.write("cover.mod", COVER)
        for commands, message in [
                (f"{CURVED}; export counterpart a.lp", "use .cbf or .dat-s"),
                (f"{CURVED}; export counterpart a.txt", ".lp, .mps, .cbf"),
                (f"{CURVED}; export set a.json rule=shared", "export counterpart"),
                (f"{UNION}; export counterpart a.sdpa", "use .lp, .mps or .cbf"),
                (f"{PORTFOLIO}; export counterpart a.lp", "no set yet"),
                ("export counterpart a.lp", "no model yet")]:
            self.assertIn(message, self.refusal(commands))
        self.assertEqual(list(self.folder.glob("a.*")), [])
