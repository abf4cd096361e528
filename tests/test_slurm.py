"""The scripts of jobs/, submitted to a real one-node Slurm that listens on 127.0.0.1 alone."""

import getpass
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from hpcwall.io.results import read_result
from hpcwall.io.scan_file import open_scan
from tests.support import INPUT, REFERENCE, ROOT, TOLERANCE

pytestmark = [pytest.mark.slurm, pytest.mark.mpi]

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2
ReturnToService=2
NodeName=localhost NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def ask(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **options).stdout


def wait_for(condition, what, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)


@pytest.fixture(scope="module")
def slurm():
    folder = Path(tempfile.mkdtemp(prefix="slurm"))  # short, as it holds sockets
    folder.chmod(0o755)
    for name in "state", "spool":
        (folder / name).mkdir()
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    ports = free_port(), free_port()
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(folder=folder, ports=ports, user=getpass.getuser())
    )
    files = {"socket": "munge.socket", "key-file": "munge.key", "pid-file": "munge.pid", "seed-file": "seed"}
    munge = [
        "munged",
        "--foreground",
        "--force",
        *(f"--{flag}={folder / name}" for flag, name in files.items()),
    ]

    daemons = []
    with pytest.MonkeyPatch.context() as patch, open(folder / "log", "w") as log:
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        try:
            for command in munge, ["slurmctld", "-D"], ["slurmd", "-D", "-N", "localhost"]:
                daemons.append(subprocess.Popen(command, stdout=log, stderr=log))
                wait_for((folder / "munge.socket").exists, "munge", 20)
            wait_for(lambda: "idle" in ask("sinfo", "-h"), "the node", 60)
            yield
        finally:
            ask("scancel", "--partition=test")
            time.sleep(2)
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(60)
            print((folder / "log").read_text()[-3000:])
            shutil.rmtree(folder)


@pytest.fixture
def submit(slurm, tmp_path):
    """Run a script to its end, in a folder with spaces and accents; give its output file and its log."""
    folder = tmp_path / "résultats du jour"
    folder.mkdir()

    def run(script, text, *options):
        (folder / "my point.toml").write_text(text)
        paths = {"INPUT": folder / "my point.toml", "OUTPUT": folder / "my result.h5"}
        paths["HPCWALL"] = Path(sys.executable).with_name("hpcwall")
        environment = os.environ | {name: str(path) for name, path in paths.items()}
        command = "sbatch", "--parsable", "--ntasks=2", *options, ROOT / "jobs" / f"{script}.sbatch"
        job = ask(*command, env=environment, cwd=folder).strip()
        assert job.isdigit()
        wait_for(lambda: not ask("squeue", "-h", "-j", job).strip(), f"{script}.sbatch")
        log = (folder / f"slurm-{job}.out").read_text()
        assert "JobState=COMPLETED" in ask("scontrol", "show", "job", job), log
        return paths["OUTPUT"], log

    return run


def test_kernel_and_then_a_point(submit, empty_cache):
    output, _ = submit("kernel", (INPUT / "bp1.toml").read_text())
    kernel = read_result(output).results
    assert (kernel["dimension"], kernel["ranks"], kernel["eigensolver"]) == (5100, 2, "slepc")
    output.unlink()
    wall = read_result(submit("point", (INPUT / "bp1.toml").read_text())[0]).results
    assert (wall["ranks"], wall["cached"]) == (2, True)
    assert wall["v_w"] == pytest.approx(REFERENCE["points"]["BP1"]["paper"]["v_w"], abs=TOLERANCE["v_w"])


def test_convergence_study(submit):
    study = read_result(submit("converge", (INPUT / "convergence.toml").read_text())[0]).results
    assert study["v_w"] == pytest.approx(REFERENCE["points"]["BP2"]["paper"]["v_w"], abs=TOLERANCE["v_w"])


def test_a_scan_requeues_itself_at_the_time_limit(submit):
    """Slurm looks at the clock every 30 s, and signals up to that much early: here 5 to 35 s into the job.

    The scan is made to last longer than that.
    """
    text = '[model]\nname = "singlet"\nm_s = 103.8\nlambda_s = 1\n'
    text += "[scan]\nlambda_hs = { from = 0.7, to = 0.8, count = 140 }\n"
    output, log = submit("scan", text, "--time=1", "--signal=B:USR1@25")
    assert "requeueing" in log
    assert "points are already in" in log
    records = list(open_scan(output).records())
    assert [(record["point"], record["status"]) for record in records] == [(n, "ok") for n in range(140)]
