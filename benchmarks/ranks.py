"""What each rank computes, sends and holds, on 1 to 8 ranks; and from that a cost model for more.

    python benchmarks/ranks.py

The ranks may outnumber the cores: a rank's work is its processor time outside the calls to MPI, where it
would be waiting. What PETSc and ScaLAPACK send is not counted, and their waiting counts as work.
"""

import contextlib
import io
import json
import pickle
import sys
import tempfile
import time

import numpy as np
from timing import ROOT, measure

BP1 = ROOT / "input" / "bp1.toml"
WALL = "friction", BP1, "--speed=0.4", "--width=5", "--mass=1", "--tolerance=1"
ELEMENTS = 192
# The arguments, the keys, and the number of pieces that the work is cut into.
JOBS = {
    "blocks": (("kernel", BP1), ("collisions.momentum_points=256", "collisions.angle_points=64"), 64),
    "galerkin": (
        WALL,
        (
            "boltzmann.radial_functions=8",
            "boltzmann.angular_functions=14",
            f"boltzmann.z_elements={ELEMENTS}",
        ),
        ELEMENTS,
    ),
    "lattice": (WALL, ("boltzmann.method=lattice", f"boltzmann.z_elements={ELEMENTS // 2}"), ELEMENTS // 2),
    "dense": (("kernel", BP1), ("collisions.layout=dense",), None),
    "solve": (("solve", BP1), (), 24),
}
RANKS, MODELLED = (1, 2, 4, 8), (16, 64, 256, 1024)
LATENCY, BANDWIDTH = 2e-6, 5e3  # assumed of the network: seconds, and MB a second for each rank
SEAM = 0.35  # the arithmetic of joining two slabs, over that of eliminating one element


class Metered:
    """A communicator that adds up the processor time in its calls, and the bytes handed to them."""

    def __init__(self, comm):
        self.comm, self.waiting, self.sent, self.calls = comm, 0.0, 0, 0

    def __getattr__(self, name):
        method = getattr(self.comm, name)
        if not callable(method):
            return method

        def call(*arguments, **keywords):
            start = time.process_time()
            if arguments:
                first = arguments[0]
                self.sent += first.nbytes if isinstance(first, np.ndarray) else len(pickle.dumps(first))
            result = method(*arguments, **keywords)
            self.waiting += time.process_time() - start
            self.calls += 1
            return result

        return call


def worker(arguments):
    from mpi4py import MPI

    from hpcwall.cli.main import make_parser
    from hpcwall.parallel import eigen, machine
    from hpcwall.parallel.team import Team

    machine.keep_freed_memory()
    args, world, team = make_parser(arguments[:1]).parse_args(arguments), MPI.COMM_WORLD, Team(MPI.COMM_WORLD)
    eigen.slepc_modules()
    meter, idle = Metered(world), machine.peak_megabytes()
    # PETSc is handed `comm` itself, so it is the team's own methods that get the metered one.
    metered = Team(meter)
    for name in "broadcast", "allgather", "sum", "send", "receive", "swap":
        setattr(team, name, getattr(metered, name))
    with contextlib.redirect_stdout(io.StringIO()) as output:
        start = time.process_time()
        args.run(args, team)
    work = time.process_time() - start - meter.waiting
    counts = world.gather([work, machine.peak_megabytes() - idle, meter.sent / 1e6, meter.calls])
    if team.is_root:
        result = json.loads(output.getvalue())
        answer = result.get("eigenvalues") or [result.get("v_w") or result["friction"]]
        print(json.dumps({"counts": counts, "answer": answer}))


def run(job, ranks, cache):
    arguments, keys, _ = JOBS[job]
    launcher = "mpirun", "--oversubscribe", "--mca", "mpi_yield_when_idle", 1, "-n", ranks
    command = *arguments, *(f"--set={key}" for key in keys), "--json", "--quiet"
    with tempfile.TemporaryDirectory() as empty:
        folder = empty if arguments[0] == "kernel" else cache
        return measure(*launcher, sys.executable, __file__, "--worker", *command, cache=folder).output


def modelled(job, counts, ranks):
    """Seconds on that many ranks, from the counts on the most ranks that were run."""
    (work, _, sent, calls), run_on, pieces = np.transpose(counts), RANKS[-1], JOBS[job][2]
    # Rank 0 alone searches for the wall, which is what sets its work apart from the others'.
    serial = work[0] - work[1:].max() if job == "solve" else 0.0
    piece = (work.max() - serial) / -(-pieces // run_on)
    seams = 0 if job == "blocks" else SEAM * np.log2(min(ranks, pieces) / run_on)
    messages = calls.max() * np.log2(ranks) / np.log2(run_on) * np.log2(ranks)
    return serial + piece * (-(-pieces // ranks) + seams) + sent.max() / BANDWIDTH + messages * LATENCY


def main(jobs):
    print(
        "| job | ranks | work, s: least, most | memory, MB: most | sent, MB: most | calls | answer moves by |"
    )
    print("|---" * 7 + "|")
    gains = {}
    with tempfile.TemporaryDirectory() as cache:
        measure(sys.executable, "-m", "hpcwall", "kernel", BP1, "--json", "--quiet", cache=cache)
        for job in jobs:
            outputs = {ranks: run(job, ranks, cache) for ranks in RANKS}
            answer = np.sort(outputs[1]["answer"])
            for ranks, output in outputs.items():
                work, memory, sent, calls = np.transpose(output["counts"])
                moved = np.abs(np.sort(output["answer"]) - answer).max() / np.abs(answer).max()
                cells = f"{work.min():.2f}, {work.max():.2f}", f"{memory.max():.0f}", f"{sent.max():.1f}"
                print("|", " | ".join([job, str(ranks), *cells, f"{calls.max():.0f}", f"{moved:.0e}"]), "|")
            sys.stdout.flush()
            if JOBS[job][2]:
                alone, counts = outputs[1]["counts"][0][0], outputs[RANKS[-1]]["counts"]
                gains[job] = [f"{alone / modelled(job, counts, ranks):.1f}" for ranks in MODELLED]
    print("\n| speed-up, modelled |", " | ".join(map(str, MODELLED)), "|\n" + "|---" * 5 + "|")
    for job, cells in gains.items():
        print("|", " | ".join([job, *cells]), "|")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--worker"]:
        worker(sys.argv[2:])
    else:
        main(sys.argv[1:] or JOBS)
