import importlib.util
from dataclasses import dataclass

import numpy as np
import pytest

import hpcwall
from hpcwall.io.document import Document
from hpcwall.io.settings import read_settings
from hpcwall.models.variants import with_resummation, with_scale
from hpcwall.studies.settings import Settings
from hpcwall.studies.variations import KINDS, variations
from tests.collisions.rates import section, top_entries
from tests.support import INPUT, SMALL, hpcwall_json

BP1 = {"m_s": 103.8, "lambda_hs": 0.72, "lambda_s": 1.0}
LATTICE = {"momentum_points": 24, "angle_points": 15}


def own_singlet():
    spec = importlib.util.spec_from_file_location("own_singlet", INPUT / "my_singlet.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module.MySinglet


def read(**tables):
    return read_settings(Document(tables, INPUT))


def speeds(found):
    return {row["name"]: row["v_w"] for row in found["variations"]}


def test_a_preset_fills_in_its_keys_and_a_given_key_wins():
    assert read(physics={"preset": "paper"}) == read()
    extended = read(physics={"Preset": "Extended"}, collisions={"Amplitudes": "leading-log"})
    chosen = extended.collisions.mass_treatment, extended.collisions.amplitudes, extended.wall.profile
    assert chosen == ("massive", "leading-log", "exact")
    wallgo = read(physics={"preset": "wallgo"})
    chosen = wallgo.collisions.mass_treatment, wallgo.collisions.self_scattering, wallgo.wall.moments
    assert chosen == ("massless", True, "action")
    with pytest.raises(hpcwall.InputError, match="physics.preset.*extended"):
        read(physics={"preset": "extnded"})


@pytest.mark.parametrize("preset", ["extended", "wallgo"])
def test_a_preset_leaves_the_amplitudes_of_a_file_alone(tmp_path, preset):
    keys = section(tmp_path / "top.json", top_entries(["Top"]), Top=12)
    keys["matrix_elements"] = str(keys["matrix_elements"])
    assert read(physics={"preset": preset}, collisions=keys).collisions.mass_treatment != "paper"


def test_each_variation_changes_one_key_of_the_physics():
    settings = read(model={"name": "singlet", "scheme": "msbar", "mu": 200.0} | BP1, collisions=LATTICE)
    planned = variations(settings, KINDS)
    assert {one.kind for one in planned} == set(KINDS) - {"second_order"}
    for one in planned:
        changed = one.make()
        keys = [
            key
            for name in ("model", "transition", "collisions", "boltzmann", "wall")
            for key in getattr(settings, name).__dataclass_fields__
            if getattr(getattr(settings, name), key) != getattr(getattr(changed, name), key)
        ]
        assert keys == [one.name.split()[0].replace("renormalisation_scale", "mu")]


def test_with_a_file_each_species_returns_to_the_bath_in_turn(tmp_path):
    keys = section(tmp_path / "top.json", top_entries(["TopL", "TopR"]), TopL=6, TopR=6)
    settings = Settings(collisions=type(Settings().collisions)(**keys))
    left = [one.make().collisions.physics()[0][0].name for one in variations(settings, ("species",))]
    assert left == ["TopR", "TopL"]


def test_a_model_of_particles_loses_its_resummation_and_moves_its_scale_as_the_built_in_one():
    @dataclass(frozen=True)
    class Scaled(own_singlet()):
        renormalisation_scale = 200.0

    fields = np.array([[120.0], [40.0]])
    for own, keys in (
        (with_resummation(own_singlet()(**BP1), "none"), {"resummation": "none"}),
        (with_scale(Scaled(**BP1), 0.5), {"scheme": "msbar", "mu": 100.0}),
    ):
        assert own.potential(fields, 90.0) == pytest.approx(
            hpcwall.Singlet(**BP1, **keys).potential(fields, 90.0)
        )


def test_a_variation_is_the_solve_with_that_key_and_the_result_is_drawn(command, results, tmp_path):
    path, base = tmp_path / "u.h5", (INPUT / "bp1.toml", *SMALL)
    text = command("uncertainty", *base, "--vary=screening,scale,second_order", "--output", path).stdout
    found = hpcwall.load(path).results
    table = speeds(found)
    assert (
        table["screening_factor = 2.0"]
        < found["v_w"]
        < table["second order in delta f"]
        < found["v_w"] + 0.03
    )
    assert found["v_w_range"] == [min(table.values()), max(table.values())]
    assert (
        table["screening_factor = 0.5"]
        == results("solve", *base, "--set=collisions.screening_factor=0.5")["v_w"]
    )
    assert "not varied: renormalisation_scale: the on-shell scheme has none" in text
    assert command("plot", path, "--output", tmp_path / "u.png").returncode == 0
    assert "± is the numerical error alone; `hpcwall uncertainty`" in command("solve", *base).stdout


def test_a_users_model_has_its_nucleation_temperature_recomputed():
    found = hpcwall.uncertainty(own_singlet()(**BP1), vary=["resummation"], collisions=LATTICE)
    (bare,) = found.variations
    assert (bare.status, bare.name) == ("ok", "resummation = none")
    assert bare.T_n == pytest.approx(
        hpcwall.transition(hpcwall.Singlet(**BP1, resummation="none")).T_n, rel=1e-4
    )
    assert abs(bare.T_n - found.T_n) > 0.5


def test_a_variation_with_no_wall_is_named_and_left_out_of_the_range():
    """Without resummation, T_c lies below this T_n."""
    found = hpcwall.uncertainty(hpcwall.Singlet(**BP1), 131.9, vary="resummation", collisions=LATTICE)
    assert (found.variations[0].status, found.v_w_range) == ("no_transition", [found.v_w] * 2)
    assert "v_w_range leaves out resummation = none" in found.warnings[-1]


def test_an_unknown_approximation_is_refused(command):
    done = command("uncertainty", INPUT / "bp1.toml", "--vary=screning")
    assert (done.returncode, "did you mean screening?" in done.stderr) == (2, True)


@pytest.mark.mpi
@pytest.mark.long
def test_ranks_share_the_variations(results):
    arguments = "uncertainty", INPUT / "bp1.toml", *SMALL, "--vary=screening"
    assert speeds(hpcwall_json(*arguments, ranks=2)) == pytest.approx(speeds(results(*arguments)), abs=1e-6)


@pytest.mark.long
def test_the_screening_of_the_extended_point_meets_the_reference(results):
    found = results("uncertainty", INPUT / "bp1.toml", "--set=physics.preset=extended", "--vary=screening")
    assert [found["v_w"], *speeds(found).values()] == pytest.approx([0.3424, 0.377, 0.309], abs=0.002)
