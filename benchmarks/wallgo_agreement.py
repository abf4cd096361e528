"""v_w from hpcwall and from WallGo, on one potential and with WallGo's conventions, as a Markdown table.

    python benchmarks/wallgo_agreement.py --python WALLGO_VENV/bin/python --work FOLDER

With δf, WallGo searches near our speed: over all speeds it can find a false root, as docs/wallgo.md
explains. It takes up to a minute a point at N = 11 and several at N = 19, or five times that with W and Z.
Each of its runs is kept in FOLDER, so the same command resumes; empty FOLDER after changing a model.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np

HERE = Path(__file__).parent
INPUT = HERE.parent / "input"
CONVENTIONS = "collisions.mass_treatment=massless", "collisions.self_scattering=true", "wall.moments=action"
POINTS = {
    "BM1": ("bm1.toml",),
    "BP1": ("bp1.toml",),
    "BP2": ("bp2.toml",),
    "dimension-six": ("dimension_six.toml",),
    "inert-doublet": ("inert_doublet.toml",),
    "BP1-WZ": ("bp1.toml", "collisions.species=top+WZ"),
}


def json_of(*command):
    done = subprocess.run([str(part) for part in command], stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def hpcwall(*arguments):
    return json_of(sys.executable, "-m", "hpcwall", *arguments, "--json", "--quiet")


def input_of(point):
    file, *changes = POINTS[point]
    return [INPUT / file, *(f"--set={change}" for change in (*changes, *CONVENTIONS))]


def exported(work, size, point="BM1"):
    """The points that change no key share their collisions."""
    folder = work / (f"{point}-N{size}" if POINTS[point][1:] else f"N{size}")
    if not (folder / "collisions_top_top.hdf5").exists():
        hpcwall("export-collisions", *input_of(point), "--basis-size", size, "--output", folder)
    return folder


def wallgo(args, point, label, collisions, ours, *options):
    """WallGo lays its z-grid for its starting width, so it starts from ours, to the nearest whole 1/T."""
    kept = args.work / f"{point}-{label}.json"
    if not kept.exists():
        thickness = round(max(width or 0 for width in ours["widths"].values()))
        file, *changes = input_of(point)
        script = args.python, HERE / "wallgo_point.py", file, collisions
        kept.write_text(json.dumps(json_of(*script, *changes, "--thickness", thickness, *options)))
    return json.loads(kept.read_text())


def cell(wall, error=True):
    if wall["v_w"] is None or not wall.get("success", True):
        return "failed"
    return f"{wall['v_w']:.4f}" + (f" ± {wall['v_w_error']:.4f}" if error else "")


def compare_files(args):
    """Our tensor against WallGoCollision's, and WallGo's v_w with each."""
    with h5py.File(args.collisions / "collisions_top_top.hdf5", "r", locking=False) as file:
        theirs, errors = file["top, top"][()], file["top, top errors"][()]
    size = len(theirs) + 1
    with h5py.File(exported(args.work, size) / "collisions_top_top.hdf5", "r", locking=False) as file:
        gap = file["top, top"][()] - theirs
    norm = np.linalg.norm
    print(f"\nThe tensors differ by {norm(gap) / norm(theirs):.2%} in norm.")
    print(f"Its Monte Carlo error is {norm(errors) / norm(theirs):.2%}.")
    pulls = gap / errors
    print(f"Difference over error, by entry: mean {pulls.mean():.2f}, rms {np.mean(pulls**2) ** 0.5:.2f}.")
    ours = hpcwall("solve", *input_of("BM1"))
    for name, label, folder in (
        ("its", "own", args.collisions),
        ("our", f"whole-N{size}", exported(args.work, size)),
    ):
        print(f"WallGo on BM1 with {name} file: {cell(wallgo(args, 'BM1', label, folder, ours))}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", required=True, help="a Python that has WallGo")
    parser.add_argument(
        "--work", type=Path, required=True, help="keeps the collision files and WallGo's runs"
    )
    parser.add_argument("--points", nargs="+", choices=POINTS, default=list(POINTS))
    parser.add_argument("--sizes", nargs="*", type=int, default=[11, 15, 19], help="WallGo's basis sizes")
    parser.add_argument("--collisions", type=Path, help="WallGoCollision's own output for BM1, to compare")
    parser.add_argument("--whole", action="store_true", help="let WallGo search all speeds, as by default")
    args = parser.parse_args()

    heads = ["point", "equilibrium, hpcwall", "equilibrium, WallGo", "hpcwall"]
    heads += [f"WallGo, N = {size}" for size in args.sizes]
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for point in args.points:
        ours = hpcwall("solve", *input_of(point))
        still = ours["equilibrium"]
        options = "--equilibrium", "--z-points", 60, "--tolerance", 1e-4
        theirs = wallgo(args, point, "equilibrium", exported(args.work, 3, point), still, *options)
        row = [point, cell(still, error=False), cell(theirs, error=False), cell(ours)]
        steps = -0.03, 0.05 if point == "BP1-WZ" else 0.03
        near = () if args.whole else ("--between", *(round(ours["v_w"] + step, 2) for step in steps))
        for size in args.sizes:
            label = f"{'whole-' * args.whole}N{size}"
            row.append(cell(wallgo(args, point, label, exported(args.work, size, point), ours, *near)))
        print("|", " | ".join(row), "|", flush=True)
    if args.collisions:
        compare_files(args)


if __name__ == "__main__":
    main()
