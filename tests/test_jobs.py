"""The scripts of jobs/ as plain shell scripts on 2 real ranks; cluster/ submits them to Slurm."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hpcwall
from tests import support
from tests.support import INPUT, ROOT

# A verdict is an answer, and costs no wall.
POINT = (INPUT / "bp1.toml").read_text().replace("103.8", "60").replace("0.72", "1.3")
POINT += '[collisions]\nmomentum_points = 28\nangle_points = 32\n[scan]\npoints = "mes données.csv"\n'


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("script", "kind"), [("kernel", "kernel"), ("point", "solve"), ("converge", "converge"), ("scan", "scan")]
)
def test_paths_may_have_spaces_and_accents(tmp_path, script, kind):
    folder = tmp_path / "résultats du jour"
    folder.mkdir()
    (folder / "mon entrée.toml").write_text(POINT, encoding="utf-8")
    (folder / "mes données.csv").write_text("m_s\n60\n61\n")
    (folder / "hpcwall").symlink_to(Path(sys.executable).with_name("hpcwall"))
    names = {"HPCWALL": "hpcwall", "INPUT": "mon entrée.toml", "OUTPUT": "mon résultat.h5"}
    variables = {key: str(folder / name) for key, name in names.items()}
    variables["LAUNCH"] = f"{support.MPIRUN} -n 2"
    done = subprocess.run(
        ["bash", ROOT / "jobs" / f"{script}.sbatch"],
        env=os.environ | support.LAUNCH_ENVIRONMENT | variables,
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    assert "on 2 ranks" in done.stdout
    assert hpcwall.load(folder / "mon résultat.h5").kind == kind


# It stands for a rank, which needs a moment after SIGUSR1 to store its point. A "stuck" one ignores all.
RANK = """
import os, signal, sys, time
from pathlib import Path

kind, output, asked = os.environ["RANK"], Path(sys.argv[-1]), []
signal.signal(signal.SIGUSR1, lambda *_: asked.append(kind != "stuck"))
signal.signal(signal.SIGTERM, signal.SIG_IGN if kind == "stuck" else signal.SIG_DFL)
Path(f"{output}.journal").touch()
Path("pid.part").write_text(str(os.getpid()))
os.rename("pid.part", "pid")
for _ in range(6000):
    if any(asked):
        break
    time.sleep(0.01)
time.sleep(0.3)
print("stored", file=open("events", "a"), flush=True)
if kind == "last":
    os.rename(f"{output}.journal", output)
sys.exit(0 if kind == "last" else 130)
"""
SCONTROL = """
grep -qs . "/proc/$(cat pid)/cmdline" && echo "a rank is alive" >>events
echo "$@" >>events
"""
LAUNCHERS = {
    "passes it on": """trap 'kill -USR1 $!' USR1; "$@" & wait $!; wait $!""",
    "would die of it": 'setsid --wait "$@"; exit $?',
    "ignores it": """trap '' USR1; "$@"; exit $?""",
    "leaves at once": """trap 'exit 0' USR1; setsid "$@" & wait""",
}


def at_the_time_limit(folder, launcher, rank="plain", **variables):
    """The exit status of `scan.sbatch` after Slurm's signal, and what its rank and `scontrol` did."""
    scripts = {"hpcwall": f"#!{sys.executable} -S{RANK}", "scontrol": f"#!/bin/sh{SCONTROL}"}
    for name, text in (scripts | {"launch": f"#!/usr/bin/env bash\n{LAUNCHERS[launcher]}"}).items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    (folder / "events").touch()
    own = {"HPCWALL": str(folder / "hpcwall"), "LAUNCH": "./launch", "RANK": rank, "SLURM_JOB_ID": "70"}
    job = support.start_command("bash", ROOT / "jobs" / "scan.sbatch", env=own | variables, cwd=folder)
    while not (folder / "pid").exists() and job.poll() is None:
        time.sleep(0.01)
    job.send_signal(signal.SIGUSR1)
    return support.finish(job).returncode, (folder / "events").read_text().splitlines()


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_scan_is_requeued_only_after_its_ranks_have_stored_their_points(tmp_path, launcher):
    assert at_the_time_limit(tmp_path, launcher) == (0, ["stored", "requeue 70"])


def test_a_scan_that_ends_in_time_is_not_requeued(tmp_path):
    assert at_the_time_limit(tmp_path, "would die of it", "last") == (0, ["stored"])


def test_a_task_of_an_array_requeues_itself_alone(tmp_path):
    found = at_the_time_limit(tmp_path, "ignores it", SLURM_ARRAY_JOB_ID="70", SLURM_ARRAY_TASK_ID="0")
    assert found == (0, ["stored", "requeue 70_0"])
    assert (tmp_path / "scan-0.h5.journal").exists()


@pytest.mark.parametrize(("nodes", "outcome"), [("1", (0, ["requeue 70"])), ("2", (1, []))])
def test_a_stuck_rank_is_killed_first_and_other_nodes_are_not_trusted(tmp_path, nodes, outcome):
    assert (
        at_the_time_limit(tmp_path, "would die of it", "stuck", GRACE="0", SLURM_JOB_NUM_NODES=nodes)
        == outcome
    )
