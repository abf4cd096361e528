"""Time hpcwall beside WallGo, WallGoCollision and CosmoTransitions: one core, one potential, one run.

    make bench

It takes about three minutes. The peers live in a Python of their own, which is given as the argument.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import ROOT, fastest, hpcwall, measure

BM1 = ROOT / "input" / "bm1.toml"
HERE = Path(__file__).parent


def row(name, ours, theirs):
    print(f"{name:52}{ours:9.2f}{theirs:10.1f}{theirs / ours:8.1f}", flush=True)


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
        cold = hpcwall("solve", BM1, cache=cache)
        if not args.collisions:
            measure(*_export(collisions), cache=cache)
        warm = fastest(5, lambda: hpcwall("solve", BM1, cache=cache))
        wallgo = measure(args.peers, HERE / "wallgo_point.py", BM1, collisions)
        integrals = measure(args.peers, HERE / "wallgo_collisions.py").output

        # The points lie around BM1, and the scan computes each T_n.
        text = BM1.read_text().replace("T_n =", "# T_n =")
        (folder / "scan.toml").write_text(
            text + "[scan]\nlambda_hs = { from = 0.85, to = 0.9, count = 10 }\n"
        )
        scan = hpcwall("scan", folder / "scan.toml", "--output", folder / "scan.h5", cache=cache)
        # CosmoTransitions loses the phases at the cusps of BM1's unresummed potential, so it gets BP2.
        (folder / "point.toml").write_text(BM1.with_name("bp2.toml").read_text().replace("T_n =", "# T_n ="))
        ours = hpcwall("transition", folder / "point.toml").output
        theirs = measure(args.peers, HERE / "cosmotransitions_point.py", folder / "point.toml").output

    for code, run in ("hpcwall", warm), ("WallGo", wallgo):
        print(
            f"{code:8} v_w = {run.output['v_w']:.4f} ± {run.output['v_w_error']:.4f}, {run.megabytes:.0f} MB"
        )
    print(f"T_n = {ours['T_n']:.3f} by hpcwall, {theirs['T_n']:.3f} by CosmoTransitions")
    print(f"WallGoCollision: {integrals['timed']} integrals timed, for the {integrals['needed']} of N = 11")
    print(f"the scan: {scan.output['statuses']}\n\n{'seconds':52}{'hpcwall':>9}{'peers':>10}{'ratio':>8}")
    row("BM1, warm cache, whole process", warm.seconds, wallgo.seconds)
    row(
        "  with WallGo's time in our potential taken off",
        warm.seconds,
        wallgo.seconds - wallgo.output["seconds_in_our_code"],
    )
    row("BM1 from nothing", cold.seconds, wallgo.seconds + integrals["estimated_seconds"])
    row("T_n of BP2, imports left out", ours["seconds"]["transition"], theirs["seconds"])
    row(
        "a point within a scan, T_n included",
        scan.output["seconds"]["scan"] / 10,
        theirs["seconds"] + wallgo.seconds,
    )
    print(
        "\nstages of the warm run:", {stage: round(time, 3) for stage, time in warm.output["seconds"].items()}
    )


def _export(folder):
    return sys.executable, "-m", "hpcwall", "export-collisions", BM1, "--output", folder, "--json"


if __name__ == "__main__":
    main()
