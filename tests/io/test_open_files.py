"""HDF5 files that a notebook holds open."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

import hpcwall
from hpcwall.io.wallgo import prepare_folder, write_collisions
from tests.support import DATA, INPUT

HOLD = "import h5py, sys; file = h5py.File(*sys.argv[1:]); print(flush=True); sys.stdin.read()"


@contextmanager
def held_elsewhere(path, mode):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, path, mode], **pipes) as holder:
        assert holder.stdout.readline()
        yield


@pytest.mark.parametrize(("hold", "mode"), [(h5py.File, "r"), (h5py.File, "a"), (held_elsewhere, "a")])
def test_an_open_result_is_read_and_replaced(tmp_path, results, hold, mode):
    path = shutil.copy(DATA / "format-1" / "transition.h5", tmp_path)
    stored = hpcwall.load(path).T_n
    with hold(path, mode):
        assert hpcwall.load(path).T_n == stored
        results("transition", INPUT / "bp1.toml", "--set", "transition.T_n=129.5", "--output", path)
    assert hpcwall.load(path).T_n == 129.5 != stored


def test_an_open_collision_file_is_still_known_as_ours(tmp_path):
    (path,) = write_collisions(tmp_path, ["top"], np.zeros((1, 2, 2, 1, 2, 2)), {})
    with h5py.File(path):
        prepare_folder(tmp_path, ["top"], force=False)
        write_collisions(tmp_path, ["top"], np.ones((1, 2, 2, 1, 2, 2)), {})
    with h5py.File(path) as file:
        assert file["top, top"][()].all()
