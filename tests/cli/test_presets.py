"""A key that overrides its preset is warned of."""

import pytest

import hpcwall
from tests.support import INPUT, SMALL

EXTENDED = "--set=physics.preset=extended"
WARNING = 'collisions.mass_treatment = "conserving" overrides the "massive" of the preset extended'


@pytest.mark.parametrize("name", ["solve", "waves", "converge", "scan"])
def test_a_dry_run_warns(command, name, tmp_path):
    scan = ["--set=scan.y=[0.5]"] * (name == "scan")
    done = command(name, INPUT / "dark_u1.toml", EXTENDED, "--dry-run", "--output", tmp_path / "o.h5", *scan)
    assert WARNING in done.stderr


def test_a_result_and_a_scan_have_the_warning(results, tmp_path):
    given = INPUT / "bp1.toml", EXTENDED, "--set=collisions.mass_treatment=conserving", *SMALL
    assert WARNING in results("kernel", *given)["warnings"]
    scan = results("scan", *given, "--set=scan.lambda_hs=[1.6]", "--output", tmp_path / "scan.h5")
    assert WARNING in scan["points"][0]["warnings"]
    assert any(WARNING in warning for warning in scan["warnings"])


@pytest.mark.parametrize(("given", "expected"), [("conserving", [WARNING]), ("massive", [])])
def test_the_function_warns_only_of_another_value(given, expected):
    found = hpcwall.amplitudes(collisions={"mass_treatment": given}, physics={"preset": "extended"})
    assert found.warnings == expected
