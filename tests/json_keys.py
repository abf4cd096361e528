"""The keys that each command prints with --json.

`python tests/json_keys.py` prints those of the hpcwall that Python finds, as data/json_keys.json has them.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

BP2 = Path(__file__).parents[1] / "input" / "bp2.toml"


def settings(**keys):
    return [f"--set={key.replace('__', '.')}={value}" for key, value in keys.items()]


SMALL = settings(collisions__momentum_points=24, collisions__angle_points=15)
TINY = settings(
    collisions__momentum_points=20,
    collisions__angle_points=14,
    boltzmann__radial_functions=4,
    boltzmann__angular_functions=6,
    boltzmann__z_elements=16,
)
TRUNCATED = settings(collisions__eigenpairs=200)
WALL = "--speed=0.4", "--width=5", "--mass=1"
# Each runs in an empty folder.
COMMAND_LINES = {
    "solve": ("solve", BP2, *SMALL),
    "solve --dry-run": ("solve", BP2, "--dry-run"),
    "solve, refused": ("solve", BP2, *settings(wall__unknown=1)),
    "kernel": ("kernel", BP2, *SMALL, *TRUNCATED),
    "amplitudes": ("amplitudes", BP2),
    "friction": ("friction", BP2, *SMALL, *TRUNCATED, *WALL, "--tolerance=0.5"),
    "transition": ("transition", BP2),
    "pressure": ("pressure", BP2, *SMALL, "--points=8"),
    "converge": ("converge", BP2, *TINY),
    "uncertainty": ("uncertainty", BP2, *SMALL, "--vary=resummation,scale"),
    "waves": ("waves", BP2, *SMALL),
    "waves, with a band": ("waves", BP2, *SMALL, *settings(waves__band="true")),
    "scan": ("scan", BP2, *SMALL, *settings(scan__lambda_hs="[1.3]")),
    "scan, with waves": ("scan", BP2, *settings(scan__lambda_hs="[1.3]", waves__v_w=1)),
    "export-collisions": ("export-collisions", BP2, "--basis-size=3", "--output=collisions"),
    "doctor": ("doctor",),
}


def key_paths(value, path=""):
    """Every key at every depth, as "equilibrium/v_w". The entries of a list stand under its own key."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {found for key, item in items for found in (path + key, *key_paths(item, f"{path}{key}/"))}


def printed(arguments):
    with TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "hpcwall", *arguments, "--json"]
        return json.loads(subprocess.run(line, cwd=folder, capture_output=True).stdout)


if __name__ == "__main__":
    keys = {name: sorted(key_paths(printed(line))) for name, line in COMMAND_LINES.items()}
    print("{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(keys[name])}" for name in keys) + "\n}")
