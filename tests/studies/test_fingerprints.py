"""A stored scan goes on only with the model and the files that gave its points."""

import csv
import io
import json
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest

import hpcwall
from hpcwall.io import model_file
from hpcwall.io.definition import definition, edits
from hpcwall.storage.version import exact_version
from hpcwall.studies.fingerprint import point_fingerprint
from hpcwall.studies.settings import Settings
from tests import support
from tests.support import DATA, ROOT

CUBIC = (ROOT / "tests" / "cases" / "cubic.py").read_text(encoding="utf-8")
# Above T_c there is no bounce to find, so a point costs little.
QUICK = '[model]\nname = "cubic.py:Cubic"\n[transition]\nT_n = 1000\n[waves]\nv_w = 0.5\n'
MORE = "--set=scan.c6=[0, 0.5, 0.25]"


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture
def scan(command, tmp_path, monkeypatch):
    """Runs scan.toml in a folder of its own, and loads the user's files anew, as a new process would."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("cubic.py").write_text(CUBIC, encoding="utf-8")
    Path("scan.toml").write_text(QUICK + "[scan]\nc6 = [0, 0.5]\n")

    def run(*flags):
        model_file._run.cache_clear()
        done = command("scan", "scan.toml", "--json", *flags)
        sys.modules.pop("helper", None)
        return json.loads(done.stdout)

    return run


def unfinished(scan, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("hpcwall.io.scanning.consolidate", interrupt)
        assert scan() == {"error": "interrupted"}


@pytest.mark.parametrize("how", ["extended", pytest.param("done", marks=pytest.mark.long), "resumed"])
def test_an_edit_that_the_first_point_does_not_feel_is_refused(scan, monkeypatch, how):
    unfinished(scan, monkeypatch) if how == "resumed" else scan()
    flags = [MORE] * (how == "extended")
    edit("cubic.py", "8e6", "4e6")
    assert "model.fingerprint: the model has changed, in Cubic" in scan(*flags)["error"]
    edit("cubic.py", "4e6", "8e6")
    edit(
        "cubic.py",
        "        (h,) = fields\n",
        '        """A docstring."""\n\n        # A comment.\n        (h,) = fields\n',
    )
    assert scan(*flags)["solved"] == len(flags)


# Each adds a term that is zero wherever the potential is sampled: its top of the file, and the term.
NARROW = " * (abs(T - 77) < 1e-3)"
REACHED = {
    "a constant": ("A = 2.0", "A", ("cubic.py", "A = 2.0", "A = 3.0")),
    "a new value": ("A = None", "(A or 0)", ("cubic.py", "A = None", "A = 3.0")),
    "a later line": ("P = {}\nif True:\n    P['a'] = 2.0", "P['a']", ("cubic.py", "] = 2.0", "] = 3.0")),
    "another file": ("F = './t_1.txt'", "np.loadtxt(F)[70, 1]", ("cubic.py", "./t_1", "./t_2")),
    "an open file": (
        "with open('t_1.txt') as file:\n    X = np.loadtxt(file)\nimport sys; sys.stderr.write('read')",
        "X[70, 1]",
        ("t_1.txt", "70 1e-09", "70 2e-09"),
    ),
    "a sign": ("", "(h + T)", ("cubic.py", "(h + T)", "(h - T)")),
    "a dictionary": ("P = {'a': 2.0, 'M': 1e19}", "P['a']", ("cubic.py", "': 2.0", "': 3.0")),
    "a closure": ("f = (lambda a: lambda: a)(2.0)", "f()", ("cubic.py", "(2.0)", "(3.0)")),
    "a helper": ("import helper", "helper.term(h)", ("helper.py", "x + B", "x - B")),
    "a helper's constant": ("from helper import term", "term(h)", ("helper.py", "B = 2", "B = 3")),
    "a helper's object": ("import helper\nO = helper.Own(2)", "O.get()", ("helper.py", "= a", "= -a")),
    "a table": ("X = np.loadtxt('t_1.txt')", "X[70, 1]", ("t_1.txt", "70 1e-09", "70 2e-09")),
    "an archive": (
        "np.savez('z.npz', X=np.loadtxt('t_1.txt'))\nZ = np.load('z.npz')",
        "Z['X'][70, 1]",
        ("t_1.txt", "70 1e-09", "70 2e-09"),
    ),
    "a spline": (
        "from scipy.interpolate import CubicSpline\nS = CubicSpline(*np.loadtxt('t_1.txt').T)",
        "S(70)",
        ("t_1.txt", "70 1e-09", "70 2e-09"),
    ),
    "a table that is read late": (
        "import functools\n@functools.cache\ndef table(n): return np.loadtxt(f't_{n}.txt')",
        "table(1)[70, 1]",
        ("t_1.txt", "70 1e-09", "70 2e-09"),
    ),
}
HELPER = """
B = 2
def term(x): return x + B
class Own:
    def __init__(self, a): self.a = a
    def get(self): return self.a
"""


def with_term(top, term):
    edit("cubic.py", "import hpcwall\n", f"import hpcwall\n{top}\n")
    edit("cubic.py", "+ radiation +", f"+ radiation + {term} +")


@pytest.mark.parametrize("what", REACHED)
def test_an_edit_that_no_sample_sees_changes_the_definition(scan, what):
    top, term, change = REACHED[what]
    Path("helper.py").write_text(HELPER)
    Path("t_1.txt").write_text("".join(f"{n} 1e-09\n" for n in range(100)))
    shutil.copy("t_1.txt", "t_2.txt")
    with_term(top, term + NARROW)

    def defined():
        model_file._run.cache_clear()
        settings = Settings(model_file.load_class("cubic.py:Cubic", Path.cwd())())
        sys.modules.pop("helper", None)
        return point_fingerprint(settings), definition(settings)

    samples, stored = defined()
    assert edits(stored, defined()[1]) == []
    edit(*change)
    assert defined()[0] == samples
    assert "the model has changed" in edits(stored, defined()[1])[0]


def test_what_the_code_does_not_show_is_seen_at_the_point_where_it_matters(scan, monkeypatch):
    with_term("import os", "self.c6 * float(os.environ['TERM']) * h**2")
    monkeypatch.setenv("TERM", "1")
    scan()
    monkeypatch.setenv("TERM", "2")
    assert "model.fingerprint: has changed at point 1" in scan(MORE)["error"]


@pytest.mark.long
def test_matrix_elements_that_the_first_point_does_not_feel_are_checked_at_the_next(scan):
    for file in (ROOT / "tests" / "cases").glob("slow_annihilation.*"):
        shutil.copy(file, ".")
    text = Path("slow_annihilation.toml").read_text().replace("T_n = 8.0", "T_n = 1000")
    Path("scan.toml").write_text(text + '[scan]\n"collisions.parameters.cubic" = [0, 1]\n')
    assert [scan(*support.SMALL)["solved"] for _ in range(2)] == [2, 0]
    edit("slow_annihilation.json", "cubic^2", "cubic^2*2")
    assert "collisions.fingerprint: has changed at point 1" in scan(*support.SMALL)["error"]


def test_an_edited_noise_curve_is_refused(scan):
    edit("scan.toml", "[scan]", 'noise = "noise.txt"\nnoise_quantity = "omega"\n[scan]')
    Path("noise.txt").write_text("1e-4 1e-10\n1e-2 1e-12\n1 1e-9\n")
    scan()
    edit("noise.txt", "1e-4", "# My detector\n0.0001")
    assert scan()["solved"] == 0
    edit("noise.txt", "1e-12", "1.1e-12")
    assert "waves.noise: the curve in that file has changed" in scan(MORE)["error"]


STATE = """
import collections, functools
SEEN, CALLS, LAST, MEMO = [], [0], None, {}
TABLE = np.exp(np.linspace(0, 1, 500))
def noted(T):
    global LAST
    LAST, CALLS[0] = T, CALLS[0] + 1
    SEEN.append(T)
    MEMO[len(SEEN), np.size(T)] = T
    with open("calls.txt", "a") as file:
        file.write(".")
    return 0 * TABLE[3]
"""


def in_a_cell(source):
    """As a notebook defines a model: in `__main__`, and with no file."""
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["Cubic"]


def in_a_file(source, name, monkeypatch):
    """As a script defines a model."""
    Path("script.py").write_text(source, encoding="utf-8")
    monkeypatch.setitem(sys.modules, "script", script := ModuleType("script"))
    script.__file__ = "script.py"
    exec(source, vars(script))
    return getattr(script, name)


def test_the_script_around_a_model_and_the_models_own_state_do_not_count(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = CUBIC.replace("import hpcwall\n", "import hpcwall\n" + STATE).replace(
        "+ radiation", "+ radiation + noted(T)"
    )

    def run(kind, values, **parameters):
        sections = {"transition": {"T_n": 1000}, "waves": {"v_w": 0.5}}
        return hpcwall.scan(kind(**parameters), {"c6": values}, output="scan.h5", **sections).points

    kind = in_a_file(source, "Cubic", monkeypatch)
    first = run(kind, [0])
    assert run(kind, [0, 0.5])[:1] == first
    around = "print('hello')\n" + source + "\nfor c6 in 1, 2:\n    h = c6\ndef plot(): pass\n"
    assert run(in_a_file(around, "Cubic", monkeypatch), [0, 0.5, 0.25], c6=7.0)[:1] == first
    with pytest.raises(hpcwall.InputError, match="changed, in TABLE"):
        run(in_a_file(source.replace("0, 1, 500", "0, 1.001, 500"), "Cubic", monkeypatch), [0, 0.5, 0.25])


def test_a_model_with_no_source_is_checked_at_its_own_nucleation_temperature(tmp_path):
    def run(height, values):
        kind = in_a_cell(
            CUBIC.replace("+ radiation", f"+ radiation + {height} * h**2 * np.exp(-((T - 89) ** 2))")
        )
        return hpcwall.scan(kind(), {"c6": values}, waves={"v_w": 0.5}, output=tmp_path / "scan.h5")

    assert run(0.1, [0]).points == run(0.1, [0]).points
    with pytest.raises(hpcwall.InputError, match="has changed at point 0"):
        run(0.2, [0, 0.5])


FOREIGN = """
class Theirs:
    Ndim = 1
    def __init__(self, m=1.0): self.m, self.phases = m, None
    def Vtot(self, X, T): return self.m * X[..., 0] ** 4 - T**4
"""


def test_an_adapted_model_is_followed_into_the_other_codes_class(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def defined(source, **parameters):
        kind = in_a_file(source, "Theirs", monkeypatch)
        return definition(Settings(hpcwall.from_cosmotransitions(kind, **parameters)))

    assert edits(defined(FOREIGN), defined(FOREIGN, m=2.0)) == []
    assert "Theirs" in edits(defined(FOREIGN), defined(FOREIGN.replace("** 4", "** 6")))[0]


def test_a_model_with_no_vacuum_has_no_samples_and_is_still_watched(scan):
    edit("scan.toml", "[0, 0.5]", "[-5]")
    assert scan()["statuses"] == {"unstable_vacuum": 1}
    assert scan()["solved"] == 0
    edit("cubic.py", "8e6", "4e6")
    assert "model.fingerprint" in scan()["error"]


@pytest.fixture
def released(scan):
    """A scan over c6 = [0.1, 0.5] that the second release wrote, whole and killed after one point."""
    shutil.copytree(DATA / "second-release", ".", dirs_exist_ok=True)
    shutil.copy("cubic.toml", "scan.toml")
    return scan


@pytest.mark.parametrize(
    ("flags", "old"),
    [(["--output=finished.h5", "--set=scan.c6=[0.1, 0.5, -5]"], 2), (["--output=unfinished.h5"], 1)],
)
def test_the_points_of_a_release_are_kept_and_told_from_new_ones(released, command, flags, old):
    output = flags[0].partition("=")[2]
    before = hpcwall.load(output).points
    edit("cubic.py", "8e6", "4e6")
    assert "model.fingerprint: has changed at the first point" in released(*flags)["error"]
    edit("cubic.py", "4e6", "8e6")
    found = released(*flags)
    assert (found["solved"], found["points"][:old]) == (1, before)
    assert found["solved_by"] == {"an earlier release": old, exact_version(): 1}
    assert any("several versions" in warning for warning in found["warnings"])
    assert [point["solved_by"] for point in hpcwall.load(output).points] == [None] * old + [exact_version()]
    rows = list(csv.DictReader(io.StringIO(command("export", output).stdout)))
    assert [row["solved_by"] for row in rows] == [""] * old + [exact_version()]
    assert list(rows[0]) == list(found["points"][-1])
    assert released(*flags)["solved"] == 0


def test_the_exact_version_follows_the_source(tmp_path, monkeypatch):
    for name in "one", "other":
        (tmp_path / name / "wall").mkdir(parents=True)
        (tmp_path / name / "wall" / "newton.py").write_text("STEP = 1\n")

    def version(name):
        monkeypatch.setattr("hpcwall.storage.version._PACKAGE", tmp_path / name)
        return exact_version.__wrapped__()

    assert version("one") == version("other")
    edit(tmp_path / "other" / "wall" / "newton.py", "1", "2")
    assert version("one") != version("other")


# The alarm's clock moves only while the model hangs.
HANGING = """
import sys, traceback, types
from hpcwall.parallel import alarm
def monotonic():
    owners = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(sys._getframe()))
    clock.now += any(getattr(one, "c6", 0) == 99 for one in owners)
    return clock.now
clock = types.SimpleNamespace(now=0.0, monotonic=monotonic)
"""
LIMITED = "--set=scan.time_limit=1"


@pytest.fixture
def clock(monkeypatch):
    exec(HANGING, names := {})
    monkeypatch.setattr("hpcwall.parallel.alarm.time", names["clock"])


def failures(points):
    return {point["c6"]: point["message"] for point in points if point["status"] == "not_converged"}


@pytest.mark.parametrize("values", [[0, 99, 0.5], [99, 0]])
def test_a_constructor_that_hangs_costs_one_point(scan, clock, values):
    edit("scan.toml", "[0, 0.5]", str(values))
    for flags, solved in ([], len(values)), ([], 0), ([f"--set=scan.c6={[*values, 0.25]}"], 1):
        found = scan(LIMITED, *flags)
        assert (found["solved"], failures(found["points"])) == (solved, {99: "passed scan.time_limit = 1 s"})


def test_a_longer_limit_solves_the_late_points_again(scan, clock):
    edit("cubic.py", "while self.c6 == 99:\n            pass", "time.sleep(0.3 * (self.c6 == 99))")
    edit("cubic.py", "import hpcwall\n", "import time\nimport hpcwall\n")
    edit("scan.toml", "[0, 0.5]", "[0, 99]")
    assert list(failures(scan(LIMITED)["points"])) == [99]
    found = scan("--set=scan.time_limit=1e6")
    assert (found["solved"], failures(found["points"])) == (1, {})


def test_a_potential_that_hangs_costs_one_point_of_the_function(clock):
    source = CUBIC.replace("def __post_init__", "def wait").replace(
        "(h,) = fields", "(h,) = fields; self.wait()"
    )
    over = {"c6": [99, 0], "time_limit": 1}
    found = hpcwall.scan(in_a_cell(source)(), over, transition={"T_n": 1000}, waves={"v_w": 0.5})
    assert list(failures(found.points)) == [99]


def test_a_first_point_that_raises_costs_one_point_but_a_model_that_always_fails_is_refused(scan):
    edit("cubic.py", "while self.c6 == 99:\n            pass", "1 / self.c6")
    assert "ZeroDivisionError" in scan("--set=scan.c6=[0]")["error"]
    ((c6, message),) = failures(scan()["points"]).items()
    assert (c6, "cubic.py, line" in message) == (0, True)


@pytest.mark.mpi
@pytest.mark.long
def test_a_constructor_that_hangs_on_both_ranks_of_a_group_costs_one_point(scan):
    edit("scan.toml", "[0, 0.5]", "[99, 0]\nranks_per_point = 2")
    script = HANGING + "alarm.time = clock\nfrom hpcwall.cli.main import main\nsys.exit(main())"
    done = support.python("-c", script, "scan", "scan.toml", "--json", LIMITED, ranks=2)
    assert list(failures(json.loads(done.stdout)["points"])) == [99]
