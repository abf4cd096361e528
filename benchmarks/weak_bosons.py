"""The effect of the W and Z bosons on BP1 and BP2, and its convergence at soft momenta, as a Markdown table.

    python benchmarks/weak_bosons.py

It takes a few minutes on one core.
"""

import hpcwall
from hpcwall.collisions.provide import CollisionSettings

POINTS = {"BP1": (hpcwall.Singlet(103.8, 0.72, 1.0), 129.9), "BP2": (hpcwall.Singlet(80.0, 0.76, 1.0), 95.5)}
WEAK = {"species": "top+WZ"}
# One basis for the three lattices, and a loose tolerance so that it is not refined.
FIXED = {"boltzmann": {"radial_functions": 8, "angular_functions": 14}, "wall": {"tolerance": 0.02}}
RUNS = {
    "top alone": {"collisions": {}},
    "top+WZ": {"collisions": WEAK},
    "top+WZ, lattice method": {"collisions": WEAK, "boltzmann": {"method": "lattice"}},
    "top+WZ, conserving": {"collisions": WEAK | {"mass_treatment": "conserving"}},
    "25 momenta": {"collisions": WEAK | {"momentum_points": 25, "angle_points": 25}, **FIXED},
    "50 momenta": {"collisions": WEAK | {"momentum_points": 50, "angle_points": 25}, **FIXED},
    "100 momenta": {"collisions": WEAK, **FIXED},
}


def main():
    print(
        "| point | run | lowest p/T | basis | v_w | friction of the top | of W and Z |\n" + "|---" * 7 + "|"
    )
    for label, sections in RUNS.items():
        lowest = CollisionSettings(**sections["collisions"]).operator().momenta[0][0]
        for name, point in POINTS.items():
            wall = hpcwall.solve(*point, **sections)
            cells = [wall.status]
            if wall.status == "ok":
                cells = ["{radial_functions} × {angular_functions}".format(**wall.resolution)]
                cells.append(f"{wall.v_w:.4f} ± {wall.v_w_error:.4f}")
                cells += [f"{wall.friction_by_species.get(one, 0):.5f}" for one in ("top", "WZ")]
            print(f"| {name} | {label} | {lowest:.0e} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
