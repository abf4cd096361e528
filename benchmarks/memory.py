"""The memory that --dry-run predicts, over the measured peak of the largest rank. One job has a warm cache.

python benchmarks/memory.py [JOB ...] [RANKS ...]
python benchmarks/memory.py elements PROFILE RANKS [Z_ELEMENTS ...]    with the time, as the grid grows
"""

import contextlib
import io
import json
import sys
import tempfile
import time

from timing import MPIRUN, ROOT, hpcwall, measure

BP1 = ROOT / "input" / "bp1.toml"
WALL = "friction", BP1, "--speed=0.4", "--width=5", "--mass=1", "--tolerance=1"
DENSE = "collisions.layout=dense"
COARSE = "collisions.momentum_points=32", "collisions.angle_points=24"
FINE = "boltzmann.radial_functions=8", "boltzmann.angular_functions=14", "boltzmann.z_elements=200"
JOBS = {
    "solve": (("solve", BP1), ()),
    "warm": (("solve", BP1), ()),
    "fine": (("solve", BP1), (*COARSE, *FINE[:2], "boltzmann.z_elements=100")),
    "massive": (("solve", BP1), ("collisions.mass_treatment=massive",)),
    "blocks": (("kernel", BP1), ("collisions.momentum_points=400", "collisions.angle_points=64")),
    "dense": (("kernel", BP1), (DENSE,)),
    "largest": (("kernel", BP1), (DENSE, "collisions.angle_points=100", "collisions.eigenpairs=20")),
    "galerkin": (WALL, (*COARSE, *FINE)),
    "lattice": (WALL, ("boltzmann.method=lattice", "boltzmann.z_elements=48")),
}


def worker(arguments):
    from hpcwall.cli.main import main
    from hpcwall.parallel import launch, machine

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(arguments)
    team = launch.world()
    peaks = team.allgather(machine.peak_megabytes())
    if team.is_root:
        v_w = json.loads(printed.getvalue()).get("v_w")
        print(json.dumps({"peak": max(peaks), "seconds": time.process_time(), "v_w": v_w}))


def predict_and_run(arguments, keys, ranks, cache):
    launcher = (*MPIRUN, ranks) if ranks > 1 else ()
    command = *arguments, *(f"--set={key}" for key in keys), "--json", "--quiet"
    dry = measure(*launcher, sys.executable, "-m", "hpcwall", *command, "--dry-run", cache=cache).output
    run = measure(*launcher, sys.executable, __file__, "--worker", *command, cache=cache).output
    predicted = dry["megabytes_per_rank"]
    return f"{predicted} / {run['peak']:.0f} = {predicted / run['peak']:.2f}", run


def compare(job, ranks):
    with tempfile.TemporaryDirectory() as empty:
        if job == "warm":
            hpcwall("kernel", BP1, cache=empty)
        return predict_and_run(*JOBS[job], ranks, empty)[0]


def elements(profile, ranks, *counts):
    """BP1 with a warm cache. The time is rank 0's processor time."""
    print("| z_elements | s | MB, predicted / measured | v_w |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as cache:
        hpcwall("solve", BP1, cache=cache)
        for count in counts or (120, 240, 480, 1200, 2400):
            keys = f"wall.profile={profile}", f"boltzmann.z_elements={count}"
            megabytes, run = predict_and_run(("solve", BP1), keys, int(ranks), cache)
            print(f"| {count} | {run['seconds']:.1f} | {megabytes} | {run['v_w']:.7f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--worker"]:
        worker(sys.argv[2:])
    elif sys.argv[1:2] == ["elements"]:
        elements(*sys.argv[2:])
    else:
        counts = [int(word) for word in sys.argv[1:] if word.isdigit()] or [1, 2, 3, 7]
        print(
            "| MB, predicted / measured |",
            " | ".join(map(str, counts)),
            "|\n" + "|---" * (len(counts) + 1) + "|",
        )
        for job in [word for word in sys.argv[1:] if not word.isdigit()] or JOBS:
            print("|", " | ".join([job, *(compare(job, ranks) for ranks in counts)]), "|", flush=True)
