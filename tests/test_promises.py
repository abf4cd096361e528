"""What a release has offered stays: its interface, and the files that it wrote."""

import argparse
import inspect
import json
import shutil
from functools import partial

import h5py
import pytest

import hpcwall
from hpcwall.base import schema
from hpcwall.cli.main import COMMANDS, make_parser
from hpcwall.io.settings import SECTIONS
from hpcwall.storage import files
from hpcwall.studies.converge import RefinedWall
from hpcwall.studies.points import ScanOptions
from hpcwall.studies.uncertainty import uncertainty_study
from tests.json_keys import COMMAND_LINES, key_paths
from tests.support import DATA, INPUT, ROOT

PINNED = json.loads((DATA / "interface.json").read_text())
JSON_KEYS = json.loads((DATA / "json_keys.json").read_text())
RESULTS = [path for path in sorted(DATA.glob("format-*/*.h5")) if not path.name.startswith("blocks-")]


def flags():
    (commands,) = (
        a for a in make_parser(list(COMMANDS))._actions if isinstance(a, argparse._SubParsersAction)
    )
    return {
        name: [flag for a in parser._actions for flag in a.option_strings]
        for name, parser in commands.choices.items()
    }


def input_keys():
    sections = SECTIONS | {"model": hpcwall.Singlet, "scan": ScanOptions}
    return {name: list(schema.keys(kind)) for name, kind in sections.items()}


def arguments():
    def of(item):
        opaque = inspect.isclass(item) and issubclass(item, Exception)
        return [] if opaque else list(inspect.signature(item).parameters)

    return {name: of(getattr(hpcwall, name)) for name in hpcwall.__all__}


@pytest.mark.parametrize("part", [flags, input_keys, arguments])
def test_the_interface_is_the_pinned_one(part):
    """Add new names to interface.json, at the ends of their lists. Never remove or reorder one."""
    assert part() == PINNED[part.__name__]


def test_every_input_key_is_documented():
    manual = (ROOT / "docs" / "input.md").read_text() + (ROOT / "docs" / "scans.md").read_text()
    assert [key for keys in input_keys().values() for key in keys if f"`{key}" not in manual] == []


def test_every_format_has_a_sample():
    found = set()
    for path in DATA.glob("format-*/*.h5"):
        with files.open_ours(path) as file:
            found.add((file.attrs["hpcwall_format"], file.attrs["format_version"]))
    assert found >= {(kind, n + 1) for kind, newest in files.FORMAT_VERSIONS.items() for n in range(newest)}


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_result_opens_whole_and_plots(command, tmp_path, path):
    result = hpcwall.load(path)
    with h5py.File(path, "r", locking=False) as file:
        datasets = []
        file.visititems(lambda name, item: datasets.append(name) if isinstance(item, h5py.Dataset) else None)
        assert result.input == json.loads(file["input"][()])
        if result.kind == "scan":
            assert [point["status"] for point in result.points] == list(file["points/status"].asstr())
        else:
            assert result.results == json.loads(file["results"][()])
            assert set(result.arrays) == set(datasets) - {"input", "versions", "results"}
    assert command("plot", path, "--output", tmp_path / "plot.pdf").returncode == 0


def test_every_command_with_json_has_its_keys_pinned():
    pinned = {COMMAND_LINES[name][0] for name in JSON_KEYS}
    assert pinned == {name for name, own in flags().items() if "--json" in own}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.mpi if name == "doctor" else ()) for name in JSON_KEYS]
)
def test_json_keys_stay(command, tmp_path, monkeypatch, name):
    """json_keys.json has what the last release printed. Keys may be added, at any depth."""
    monkeypatch.chdir(tmp_path)
    # The keys depend neither on the variations behind a band nor on the refined speeds, which take long.
    monkeypatch.setattr("hpcwall.studies.converge._refined", lambda *_: RefinedWall(0.43, "deflagration"))
    monkeypatch.setattr("hpcwall.studies.waves.uncertainty_study", partial(uncertainty_study, kinds=()))
    printed = json.loads(command(*COMMAND_LINES[name], "--json").stdout)
    assert sorted(set(JSON_KEYS[name]) - key_paths(printed)) == []


def test_a_stored_journal_resumes(results, tmp_path):
    for name in "unfinished.toml", "unfinished.h5.journal":
        shutil.copy(DATA / "format-1" / name, tmp_path)
    (first,) = hpcwall.load(tmp_path / "unfinished.h5").points
    resumed = results("scan", tmp_path / "unfinished.toml", "--output", tmp_path / "unfinished.h5")
    assert (resumed["solved"], resumed["points"][0]) == (1, first)
    assert resumed["points"][1].keys() >= first.keys()


@pytest.mark.parametrize("key", ["collisions.screening_factor=2", "wall.profile=exact", "transition.step=1"])
def test_a_stored_journal_does_not_resume_with_a_later_key_changed(command, tmp_path, key):
    for name in "unfinished.toml", "unfinished.h5.journal":
        shutil.copy(DATA / "format-1" / name, tmp_path)
    done = command("scan", tmp_path / "unfinished.toml", "--output", tmp_path / "unfinished.h5", "--set", key)
    assert done.returncode == 2
    assert key.split("=")[0] + ": was" in done.stderr


def test_a_stored_spectrum_is_used(results, empty_cache):
    (sample,) = (DATA / "format-1").glob("blocks-*.h5")
    empty_cache.mkdir()
    shutil.copy(sample, empty_cache)
    keys = "momentum_points=16", "angle_points=4", "eigensolver=lapack"
    kernel = "kernel", INPUT / "bp1.toml", *(f"--set=collisions.{key}" for key in keys)
    stored = results(*kernel)
    assert stored["cached"]
    (empty_cache / sample.name).unlink()
    assert stored["eigenvalues"] == pytest.approx(results(*kernel)["eigenvalues"], abs=1e-12)
