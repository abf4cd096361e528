"""Time hpcwall beside WallGo, WallGoCollision and CosmoTransitions: one core, one potential, one run.

    make bench

It takes about five minutes. The peers live in a Python of their own, which is given as the argument.
A machine's speed drifts, so each peer is stopped every few seconds while hpcwall runs. Means are compared.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import mean

from timing import ROOT, hpcwall, measure

BM1 = ROOT / "input" / "bm1.toml"
HERE = Path(__file__).parent
# The second is still several times as accurate as WallGo at N = 11.
BASES = {
    "default": (),
    "coarse": ("boltzmann.radial_functions=4", "boltzmann.angular_functions=8", "boltzmann.z_elements=12"),
}


def row(name, ours, theirs):
    print(f"{name:52}{mean(ours):9.2f}{theirs:10.1f}{theirs / mean(ours):8.1f}   (mean of {len(ours)})")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("peers", type=Path, help="a Python with WallGo, WallGoCollision and cosmoTransitions")
    parser.add_argument(
        "--collisions", type=Path, help="WallGo's collision folder, N = 11 (default: our export)"
    )
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cache, collisions = folder / "cache", args.collisions or folder / "collisions"
        hpcwall("kernel", BM1, cache=cache)
        if not args.collisions:
            measure(*_export(collisions), cache=cache)
        # The points lie around BM1, and the scan computes each T_n.
        scanned = "[scan]\nlambda_hs = { from = 0.85, to = 0.9, count = 10 }\n"
        (folder / "scan.toml").write_text(BM1.read_text().replace("T_n =", "# T_n =") + scanned)
        # CosmoTransitions loses the phases at the cusps of BM1's unresummed potential, so it gets BP2.
        (folder / "point.toml").write_text(BM1.with_name("bp2.toml").read_text().replace("T_n =", "# T_n ="))
        warm, scans, cold = ({basis: [] for basis in BASES} for _ in range(3))
        ours, scan = [], ("scan", folder / "scan.toml", "--output", folder / "scan.h5", "--force")

        def solve_and_scan():
            for basis, keys in BASES.items():
                warm[basis].append(hpcwall("solve", BM1, cache=cache, keys=keys))
                scans[basis].append(hpcwall(*scan, cache=cache, keys=keys).output)

        def from_nothing():
            for basis, keys in BASES.items():
                cold[basis].append(hpcwall("solve", BM1, keys=keys).seconds)

        def nucleate():
            ours.append(hpcwall("transition", folder / "point.toml").output)

        def peer(script, *arguments, between):
            between()
            return measure(args.peers, HERE / script, *arguments, between=between)

        wallgo = peer("wallgo_point.py", BM1, collisions, between=solve_and_scan)
        integrals = peer("wallgo_collisions.py", between=from_nothing).output
        theirs = peer("cosmotransitions_point.py", folder / "point.toml", between=nucleate).output

    for code, run in *((basis, runs[0]) for basis, runs in warm.items()), ("WallGo", wallgo):
        print(
            f"{code:8} v_w = {run.output['v_w']:.4f} ± {run.output['v_w_error']:.4f}, {run.megabytes:.0f} MB"
        )
    print(f"T_n = {ours[0]['T_n']:.3f} by hpcwall, {theirs['T_n']:.3f} by CosmoTransitions")
    print(f"WallGoCollision: {integrals['timed']} integrals timed, for the {integrals['needed']} of N = 11")
    print(f"\n{'seconds':52}{'hpcwall':>9}{'peers':>10}{'ratio':>8}")
    row("T_n of BP2, imports left out", [one["seconds"]["transition"] for one in ours], theirs["seconds"])
    for basis, runs in warm.items():
        stages = {key: mean(run.output["seconds"][key] for run in runs) for key in runs[0].output["seconds"]}
        print(f"\nThe {basis} basis. The scan gives {scans[basis][0]['statuses']}.")
        whole, point = [run.seconds for run in runs], [one["seconds"]["scan"] / 10 for one in scans[basis]]
        row("BM1, warm cache, whole process", whole, wallgo.seconds)
        own = wallgo.seconds - wallgo.output["seconds_in_our_code"]
        row("  with WallGo's time in our potential taken off", whole, own)
        row("BM1 from nothing", cold[basis], wallgo.seconds + integrals["estimated_seconds"])
        row("a point within a scan, T_n included", point, theirs["seconds"] + wallgo.seconds)
        print("stages of the warm run:", {stage: round(time, 3) for stage, time in stages.items()})


def _export(folder):
    return sys.executable, "-m", "hpcwall", "export-collisions", BM1, "--output", folder, "--json"


if __name__ == "__main__":
    main()
