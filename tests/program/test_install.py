import json
import os
import re
import shlex
import subprocess

from harness import AMBIT, BUILD, ROOT, ProgramTest


class Install(ProgramTest):
    def run_here(self, *command, cwd=None, **variables):
        run = subprocess.run(command, cwd=cwd or self.folder, capture_output=True, text=True,
                             env={**self.environment, **variables})
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return run.stdout

    def make(self, *arguments):
        # `-o all` installs what is built, whatever flags that was built with.
        self.run_here("make", "-C", ROOT, f"BUILD={BUILD}", "MAKE=make -o all", "-o", "all",
                      *arguments)

    def assert_runs_the_demo(self, prefix):
        result = json.loads(self.run_here(prefix / "bin/ambit", "--json", "-c", "demo", cwd="/"))
        self.assertIn("optimal", [step.get("status") for step in result["results"]])

    def test_install_runs_anywhere_and_uninstall_leaves_no_file(self):
        stage = self.folder / "a stage"
        self.make("install", f"DESTDIR={stage}", "PREFIX=/opt/x")
        self.assert_runs_the_demo(stage / "opt/x")
        page = (stage / "opt/x/share/man/man1/ambit.1").read_text().replace("\\", "")
        for flag in re.findall(r"--[a-z-]+", self.ambit("--help").stdout):
            self.assertIn(flag, page)
        self.make("uninstall", f"DESTDIR={stage}", "PREFIX=/opt/x")
        self.assertEqual([path for path in stage.rglob("*") if not path.is_dir()], [])

    def test_the_manuals_c_example_agrees_with_the_program(self):
        prefix = self.folder / "prefix"
        self.make("install", f"PREFIX={prefix}")
        self.write("example.c",
                   re.search(r"```c\n(.*?)```", (ROOT / "docs/install.md").read_text(), re.S)[1])
        flags = self.run_here("pkg-config", "--cflags", "--libs", "ambit",
                              PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
        self.run_here("cc", "-std=c11", "-Wall", "-Wextra", "-Werror", "example.c",
                      *shlex.split(f"{os.environ.get('CFLAGS', '')} {flags}"))
        seattle = prefix / "share/ambit/sessions/seattle"
        printed = self.run_here(self.folder / "a.out", cwd=seattle,
                                LD_LIBRARY_PATH=str(prefix / "lib"))
        result = self.last(f"load {seattle}/seattle-weather.csv columns=precipitation,temp_max; "
                           f"fit dgp outliers=1% k=3; model {seattle}/nursery.mod; uncertain "
                           "rain,temp; recourse heating,fans,pumping,grid,diesel; solve")
        self.assertEqual(printed, f"optimal: cost {result['objective']:.6f}, "
                                  f"firm {result['decision']['firm']:.6f}\n")

    def test_the_library_exports_just_its_header(self):
        symbols = self.run_here("nm", "-D", "--defined-only", "-j", BUILD / "libambit.so").split()
        declared = re.findall(r"\b(ambit_\w+)\(", (ROOT / "engine/ambit.h").read_text())
        self.assertEqual(sorted(symbols), sorted(declared))

    def test_the_package_names_its_libraries_and_runs_the_demo(self):
        self.make("deb")
        package = max(BUILD.glob("ambit_*.deb"), key=os.path.getmtime)
        depends = self.run_here("dpkg-deb", "--field", package, "Depends")
        for library in ("libglpk40", "libreadline8", "libncursesw6", "libjansson4", "gnuplot-nox"):
            self.assertIn(library, depends)
        self.run_here("dpkg-deb", "--extract", package, "unpacked")
        self.assert_runs_the_demo(self.folder / "unpacked/usr")

    def test_bash_completion(self):
        for words, offered in [("--k", "--keep-going"), ("-c rec", "recourse"),
                               ("--graphics = si", "sixel")]:
            script = (f'source "$0"; COMP_WORDS=(ambit {words}); COMP_CWORD={len(words.split())}; '
                      '_ambit "$1"; echo "${COMPREPLY[@]}"')
            source = ROOT / "app/package/ambit.bash"
            self.assertIn(offered, self.run_here("bash", "-c", script, source, AMBIT).split())
