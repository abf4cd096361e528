"""Time hpcwall beside WallGo, WallGoCollision and CosmoTransitions: one core, one potential, one run.

    make bench

It takes about eight minutes. The peers live in a Python of their own, which is given as the argument.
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
POINTS = 20  # of a scan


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
        # The points lie around BM1, and the scans compute each T_n. The second has BM1's model alone.
        scanned = f"[scan]\nlambda_hs = {{ from = 0.85, to = 0.9, count = {POINTS} }}\n"
        model = BM1.read_text().partition("[transition]")[0]
        inputs = {
            "T_n included": BM1.read_text().replace("T_n =", "# T_n ="),
            'with preset = "extended"': model + '[physics]\npreset = "extended"\n',
        }
        # CosmoTransitions loses the phases at the cusps of BM1's unresummed potential, so it gets BP2.
        (folder / "point.toml").write_text(BM1.with_name("bp2.toml").read_text().replace("T_n =", "# T_n ="))
        warm, cold, ours, scans = [], [], [], {title: [] for title in inputs}

        def scan(text):
            (folder / "scan.toml").write_text(text + scanned)
            arguments = "scan", folder / "scan.toml", "--output", folder / "scan.h5", "--force"
            return hpcwall(*arguments, cache=cache).output

        def solve_and_scan():
            warm.append(hpcwall("solve", BM1, cache=cache))
            for title, text in inputs.items():
                scans[title].append(scan(text))

        def from_nothing():
            cold.append(hpcwall("solve", BM1).seconds)

        for text in inputs.values():
            scan(text)  # this fills the cache

        def nucleate():
            ours.append(hpcwall("transition", folder / "point.toml").output)

        def peer(script, *arguments, between):
            between()
            return measure(args.peers, HERE / script, *arguments, between=between)

        wallgo = peer("wallgo_point.py", BM1, collisions, between=solve_and_scan)
        integrals = peer("wallgo_collisions.py", between=from_nothing).output
        theirs = peer("cosmotransitions_point.py", folder / "point.toml", between=nucleate).output

    for code, run in ("hpcwall", warm[0]), ("WallGo", wallgo):
        print(
            f"{code:8} v_w = {run.output['v_w']:.4f} ± {run.output['v_w_error']:.4f}, {run.megabytes:.0f} MB"
        )
    print(f"T_n = {ours[0]['T_n']:.3f} by hpcwall, {theirs['T_n']:.3f} by CosmoTransitions")
    print(f"WallGoCollision: {integrals['timed']} integrals timed, for the {integrals['needed']} of N = 11")
    print(f"\n{'seconds':52}{'hpcwall':>9}{'peers':>10}{'ratio':>8}")
    row("T_n of BP2, imports left out", [one["seconds"]["transition"] for one in ours], theirs["seconds"])
    whole = [run.seconds for run in warm]
    row("BM1, warm cache, whole process", whole, wallgo.seconds)
    row(
        "  with WallGo's time in our potential taken off",
        whole,
        wallgo.seconds - wallgo.output["seconds_in_our_code"],
    )
    row("BM1 from nothing", cold, wallgo.seconds + integrals["estimated_seconds"])
    for title, runs in scans.items():
        point = [one["seconds"]["scan"] / POINTS for one in runs]
        row(f"a point within a scan, {title}", point, theirs["seconds"] + wallgo.seconds)
    print("the scans give", *(runs[0]["statuses"] for runs in scans.values()))
    stages = {key: mean(run.output["seconds"][key] for run in warm) for key in warm[0].output["seconds"]}
    print("stages of the warm run:", {stage: round(time, 3) for stage, time in stages.items()})


def _export(folder):
    return sys.executable, "-m", "hpcwall", "export-collisions", BM1, "--output", folder, "--json"


if __name__ == "__main__":
    main()
