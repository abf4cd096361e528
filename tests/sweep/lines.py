"""What the sweep runs: every shipped model and every model of the manual, along each of its parameters."""

import ast
import json
import re
from dataclasses import dataclass, field

import numpy as np

from tests.support import INPUT, ROOT

VALUES = 40  # on each line

# The sweep looks for crashes and jumps, and needs no published accuracy.
COARSE = {
    "collisions.momentum_points": 40,
    "collisions.angle_points": 15,
    "collisions.momentum_max": 16,
    "boltzmann.radial_functions": 4,
    "boltzmann.angular_functions": 6,
    "boltzmann.z_elements": 16,
    "wall.tolerance": 0.02,
}
# A model's own theory needs a new operator at each point, so it gets one species and the least that solves.
OWN_THEORY = {
    "collisions.amplitudes": "tree",
    "collisions.mass_treatment": "conserving",
    "collisions.momentum_points": 16,
    "collisions.angle_points": 8,
    "collisions.momentum_max": 12,
    "boltzmann.radial_functions": 4,
    "boltzmann.angular_functions": 4,
    "boltzmann.z_elements": 12,
    "wall.tolerance": 0.05,
}
IN_EQUILIBRIUM = {"collisions.out_of_equilibrium": []}


@dataclass(frozen=True)
class Family:
    """A model at its `centre`, and the range of each parameter. `keys` are the rest of its input.

    `source` is a built-in name, a file of `input/`, or a page of the manual, with the model's name.
    To save time, the lines of the parameters in `without_delta_f` have the wall in equilibrium alone.
    """

    source: str
    centre: dict
    ranges: dict
    keys: dict = field(default_factory=lambda: COARSE)
    without_delta_f: tuple = ()


SINGLET = {"m_s": 103.8, "lambda_hs": 0.72, "lambda_s": 1.0}
SINGLET_RANGES = {"m_s": (60, 160), "lambda_hs": (0.3, 1.3), "lambda_s": (0.2, 2)}
MASSES = {"v": (230, 270), "m_h": (100, 150), "m_t": (150, 190), "m_W": (60, 91), "m_Z": (81, 120)}
INERT = {"m_H": 66.0, "m_A": 350.0, "m_charged": 350.0, "lambda_L": 0.01}
INERT_RANGES = {
    "m_H": (30, 200),
    "m_A": (100, 500),
    "m_charged": (150, 450),
    "lambda_L": (-0.1, 0.07),
    "lambda_2": (0.01, 2),
}
DARK = {"g": 0.8, "y": 0.7, "lam": 0.03}
DARK_RANGES = {"g": (0.5, 1.2), "y": (0.1, 0.9), "lam": (0.01, 0.1), "v": (0.01, 100)}

FAMILIES = {
    "singlet": Family("singlet", SINGLET, SINGLET_RANGES, {}),
    "singlet_masses": Family("singlet", SINGLET, MASSES, COARSE, ("v", "m_h", "m_W", "m_Z")),
    "singlet_msbar": Family(
        "singlet",
        {"m_s": 120, "lambda_hs": 0.9, "lambda_s": 1, "scheme": "msbar", "mu": 125, "resummation": "none"},
        {"mu": (60, 250)},
    ),
    "my_singlet": Family("my_singlet.py:MySinglet", SINGLET, SINGLET_RANGES, COARSE, ("m_s", "lambda_s")),
    "dimension_six": Family("dimension_six.py:DimensionSix", {"cutoff": 630}, {"cutoff": (450, 1000)}),
    "inert_doublet": Family(
        "inert_doublet.py:InertDoublet", INERT, INERT_RANGES, COARSE, ("m_H", "lambda_L", "lambda_2")
    ),
    "inert_scalars": Family(
        "inert_scalars.py:InertScalars",
        INERT,
        INERT_RANGES,
        OWN_THEORY | {"collisions.out_of_equilibrium": ["A"]},
        ("m_H", "m_charged", "lambda_L", "lambda_2"),
    ),
    "dark_u1": Family(
        "dark_u1.py:DarkU1", DARK, DARK_RANGES, OWN_THEORY | {"collisions.out_of_equilibrium": ["A"]}, ("y",)
    ),
    "manual_cubic": Family(
        "models.md:Cubic", {"E": 0.05}, {"E": (0.030, 0.069), "D": (0.2, 0.8), "quartic": (0.05, 0.2)}
    ),
    "manual_six_scalars": Family("models.md:SixScalars", {}, {"portal": (0.2, 1.6), "mass": (0, 200)}),
    "manual_dark_u1": Family("lagrangian.md:DarkU1", DARK, DARK_RANGES, IN_EQUILIBRIUM),
    "notebook_cubic": Family("notebook.ipynb:Cubic", {}, {"E": (0.005, 0.1)}),
    "adapted_model1": Family(
        "adapters.md:model1",
        {},
        {
            "m1": (100, 140),
            "m2": (30, 70),
            "mu": (15, 35),
            "Y1": (0.05, 0.15),
            "Y2": (0.1, 0.2),
            "n": (20, 40),
        },
        IN_EQUILIBRIUM,
    ),
}


@dataclass(frozen=True)
class Line:
    family: str
    parameter: str

    def __str__(self):
        return f"{self.family}.{self.parameter}"

    def values(self):
        """Rounded, so that each can be typed again."""
        low, high = FAMILIES[self.family].ranges[self.parameter]
        spaced = np.geomspace if low > 0 and high > 1e3 * low else np.linspace
        return [float(f"{value:.6g}") for value in spaced(low, high, VALUES)]

    def arguments(self, value, folder):
        """Those of `hpcwall solve` for one point. `write_inputs` fills the folder."""
        keys = [f"model.{self.parameter}={value!r}"]
        keys += ["collisions.out_of_equilibrium=[]"] * (
            self.parameter in FAMILIES[self.family].without_delta_f
        )
        return [str(folder / f"{self.family}.toml"), *(f"--set={key}" for key in keys)]


LINES = [Line(name, parameter) for name, family in FAMILIES.items() for parameter in family.ranges]


def write_inputs(folder):
    """An input file for each family, with its model beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, family in FAMILIES.items():
        file, _, model = family.source.partition(":")
        if model:
            code = (INPUT / file).read_text("utf-8") if file.endswith(".py") else manual_definitions(file)
            (folder / f"{name}.py").write_text(code, "utf-8")
        keys = {"model.name": f"{name}.py:{model}" if model else file}
        keys |= {f"model.{key}": value for key, value in family.centre.items()} | family.keys
        text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        (folder / f"{name}.toml").write_text(text)


def manual_definitions(page):
    """The code of a page of the manual that defines things, without that which runs them."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    if page.endswith(".ipynb"):
        blocks = [
            "".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"
        ]
    else:
        blocks = re.findall(r"```py(?:thon)?\n(.*?)```", text, re.S)
    statements = [statement for block in blocks for statement in ast.parse(block).body]
    classes = {one.name for one in statements if isinstance(one, ast.ClassDef)}

    def defines(one):
        if isinstance(one, ast.Import | ast.ImportFrom):
            return not classes & {alias.name for alias in one.names}
        if isinstance(one, ast.Assign):
            return not any(isinstance(node, ast.Call | ast.Attribute) for node in ast.walk(one))
        return isinstance(one, ast.ClassDef | ast.FunctionDef)

    return "\n".join(ast.unparse(one) for one in statements if defines(one))
