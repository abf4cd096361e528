"""The scripts of jobs/, submitted to a real one-node Slurm that listens on 127.0.0.1 alone."""

import getpass
import os
import pty
import re
import select
import shlex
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
from tests import support
from tests.parallel.test_killed import KILL, STAGES
from tests.support import INPUT, REFERENCE, ROOT, SMALL, TOLERANCE

pytestmark = [pytest.mark.slurm, pytest.mark.mpi]

BP1 = INPUT / "bp1.toml"
SRUN = "srun", "--mpi=pmi2" if support.is_mpich() else "--mpi=pmix"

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


@pytest.fixture(params=["mpirun", " ".join(SRUN)])
def submit(slurm, tmp_path, request):
    """Run a script to its end, in a folder with spaces and accents; give its output file and its log."""
    folder = tmp_path / "résultats du jour"
    folder.mkdir()

    def run(script, text, *options):
        (folder / "my point.toml").write_text(text)
        paths = {"INPUT": folder / "my point.toml", "OUTPUT": folder / "my result.h5"}
        paths["HPCWALL"] = Path(sys.executable).with_name("hpcwall")
        environment = (
            os.environ | support.LAUNCH_ENVIRONMENT | {name: str(path) for name, path in paths.items()}
        )
        environment["LAUNCH"] = request.param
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
    text = BP1.read_text() + "[collisions]\nmomentum_points = 28\nangle_points = 32\n"
    study = read_result(submit("converge", text)[0]).results
    assert study["ranks"] == 2
    assert study["v_w"] == pytest.approx(REFERENCE["points"]["BP1"]["paper"]["v_w"], abs=TOLERANCE["v_w"])


# Each point notes that it was begun, and takes two seconds to find that its vacuum is unstable.
# Point 0 does neither, as every run checks the input on it. The fingerprint of a stored point asks for
# one T at a time, and so is not noted.
SLOW = """
import time
from dataclasses import dataclass
import numpy as np
import hpcwall

BEGUN = set()

@dataclass(frozen=True)
class Slow(hpcwall.Singlet):
    number: float = 0.0

    def potential(self, fields, T):
        if self.number and np.size(T) > 1 and self.number not in BEGUN:
            BEGUN.add(self.number)
            with open({log!r}, "a") as log:
                print(int(self.number), file=log)
            time.sleep(2)
        return super().potential(fields, T)
"""


def test_a_scan_requeues_itself_at_the_time_limit(submit, tmp_path):
    """Slurm looks at the clock every 30 s, and signals up to that much early: here 15 to 45 s into the job.

    The scan is made to last longer than that.
    """
    (tmp_path / "slow.py").write_text(SLOW.format(log=str(tmp_path / "begun")))
    text = '[model]\nname = "../slow.py:Slow"\nm_s = 60\nlambda_hs = 1.3\nlambda_s = 1\n'
    text += "[scan]\nnumber = { from = 0, to = 46, count = 47 }\n"
    output, log = submit("scan", text, "--time=1", "--signal=B:USR1@15")
    assert "requeueing" in log
    assert "points are already in" in log
    records = list(open_scan(output).records())
    assert [(one["number"], one["status"]) for one in records] == [(n, "unstable_vacuum") for n in range(47)]
    assert sorted(map(int, (tmp_path / "begun").read_text().split())) == list(range(1, 47))


def srun(*words):
    return support.finish(support.start_command(*words), 120)


def test_one_task_needs_no_mpi_plugin(slurm, empty_cache):
    done = srun("srun", "-n", 1, sys.executable, "-m", "hpcwall", "kernel", BP1, *SMALL, "--json")
    assert done.returncode == 0, done.stderr
    assert support.strict_loads(done.stdout)["eigensolver"] == "slepc"


def test_two_tasks_without_a_plugin_are_told_which_to_use(slurm):
    done = srun("srun", "-n", 2, sys.executable, "-m", "hpcwall", "kernel", BP1)
    assert done.returncode == 2
    assert " ".join(SRUN) in done.stderr


@pytest.mark.parametrize(("tasks", "plugin"), [(1, "--mpi=none"), (2, "--mpi=none"), (2, SRUN[1])])
def test_commands_in_an_interactive_shell(slurm, tmp_path, tasks, plugin):
    """The shell has the variables of a rank. What is typed in it runs alone, or under its own launcher."""
    kernel = sys.executable, "-m", "hpcwall", "kernel", BP1, *SMALL, "--json"
    launchers = {"alone": ()}
    if tasks == 2:
        launchers |= {
            "mpirun": (support.MPIRUN, "-n", 2),
            "srun": (*SRUN, "-n", 2, "timeout", 99),
        }
    lines = [shlex.join(map(str, (sys.executable, "-m", "hpcwall", "--version"))) + " >version"]
    for name, launcher in launchers.items():
        lines.append(
            f"HPCWALL_CACHE=cache-{name} {shlex.join(map(str, launcher + kernel))} >{name} </dev/null"
        )
    keyboard, terminal = pty.openpty()
    shell = subprocess.Popen(
        ["srun", plugin, "-n", str(tasks), "--pty", "bash", "--norc"],
        **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
        env=os.environ | support.LAUNCH_ENVIRONMENT | {"SLURM_OVERLAP": "1"},  # the shell holds both cores
        cwd=tmp_path,
    )
    os.close(terminal)
    try:
        screen = read_until(keyboard, rb"bash-.*[$#] ")
        os.write(keyboard, "; ".join([*lines, "echo $((6 * 7))done; exit\n"]).encode())
        screen += read_until(keyboard, b"42done")
        shell.wait(60)
    finally:
        shell.kill()
        os.close(keyboard)
    assert (tmp_path / "version").read_text().startswith("hpcwall"), screen
    for name in launchers:
        assert (tmp_path / name).read_text(), screen
        found = support.strict_loads((tmp_path / name).read_text())
        assert (found["ranks"], found["eigensolver"]) == (1 if name == "alone" else 2, "slepc")


def read_until(descriptor, pattern):
    screen = b""
    while not re.search(pattern, screen):
        assert select.select([descriptor], [], [], 120)[0], screen
        screen += os.read(descriptor, 4096)
    return screen


def test_a_killed_rank_ends_the_step(slurm, empty_cache, tmp_path):
    """Without the --kill-on-bad-exit of the job scripts."""
    place, job = STAGES["solve"]
    done = srun(*SRUN, "-n", 2, sys.executable, "-c", KILL, tmp_path / "killed", *place, *job)
    assert done.returncode != 0
    assert time.time() - (tmp_path / "killed").stat().st_mtime < 60
