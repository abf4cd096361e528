"""Default runs against the independent numbers of reference.json."""

import pytest

from tests.support import INPUT, REFERENCE, TOLERANCE

VARIANTS = [
    (name, variant)
    for name, point in REFERENCE["points"].items()
    for variant, value in point.items()
    if isinstance(value, dict) and "v_w" in value and not variant.startswith("equilibrium")
]


def assert_wall(found, expected):
    assert found["status"] == "ok"
    assert found["v_w"] == pytest.approx(expected["v_w"], abs=TOLERANCE["v_w"])
    widths = {"h": expected["L_h_Tn"], "s": expected["L_s_Tn"]}
    assert found["widths"] == pytest.approx(widths, rel=TOLERANCE["widths_relative"])
    assert found["offsets"] == pytest.approx({"s": expected["delta_s"]}, abs=TOLERANCE["delta_s"])
    for key in "T_plus", "T_minus":
        assert found[key] == pytest.approx(expected[key], abs=TOLERANCE["T_plus_and_T_minus"])


@pytest.mark.parametrize(("name", "variant"), VARIANTS)
def test_benchmark_point(results, name, variant):
    point = REFERENCE["points"][name]
    treatment, _, action = variant.partition("_")
    choices = f"collisions.mass_treatment={treatment}", f"wall.moments={action or 'paper'}"
    found = results("solve", INPUT / f"{name.lower()}.toml", "--set", choices[0], "--set", choices[1])
    assert_wall(found, point[variant])
    assert_wall(found["equilibrium"], point["equilibrium_action" if action else "equilibrium"])
    assert found["T_c"] == pytest.approx(point["T_c"], abs=TOLERANCE["T_c"])
    assert found["v_J"] == pytest.approx(point["v_J"], abs=TOLERANCE["v_J"])
    # The reference is rounded to 1e-4, and has a discretisation error of about that size. With the mass
    # treatment "paper" it lies higher by up to 1e-3, as a rate Γ summed over 100 momenta does (test_kink.py).
    excess = point[variant]["v_w"] - found["v_w"]
    allowed = found["v_w_error"] + 2e-4
    assert -allowed < excess < allowed + 1e-3 * (treatment == "paper")


@pytest.mark.parametrize("treatment", ["paper", "conserving", "massless"])
@pytest.mark.parametrize("case", REFERENCE["friction"]["cases"], ids=lambda c: f"{c['v']}-{c['width']}")
def test_friction(results, case, treatment):
    wall = "--speed", case["v"], "--width", case["width"], "--mass", case["mass"]
    found = results("friction", INPUT / "bp1.toml", *wall, "--set", f"collisions.mass_treatment={treatment}")
    assert found["friction"] == pytest.approx(case[treatment], rel=TOLERANCE["friction_relative"])
