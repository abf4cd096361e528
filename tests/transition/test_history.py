import dataclasses

import numpy as np
import pytest

import hpcwall
from hpcwall.models.singlet import Singlet
from hpcwall.transition.nucleation import beta_over_H
from hpcwall.transition.onset import find_onset
from hpcwall.transition.settings import TransitionSettings
from tests.support import INPUT, ROOT, SMALL

BP1 = Singlet(103.8, 0.72, 1)
TWO_SCALES = ROOT / "tests" / "cases" / "heavy_spectator.toml"


def model_of(potential, *names):
    @dataclasses.dataclass(frozen=True)
    class Plain(hpcwall.Model):
        field_names = names

        def potential(self, fields, T):
            T = np.asarray(T, dtype=float)
            return potential(*fields, T) - 106.75 * np.pi**2 / 90 * T**4

    return Plain()


def cubic(h, T):
    """T_c = 89.8265, T_n = 89.4221 and β/H = 49677."""
    return (0.4 * T**2 - 0.05 * 246**2) * h**2 - 0.05 * T * np.abs(h) ** 3 + 0.025 * h**4


def test_the_history_is_told_in_words_and_drawn(command, tmp_path):
    text = command("transition", INPUT / "bp1.toml", "--output", tmp_path / "t.h5").stdout
    assert "1. At T = 196.246 a symmetry changes in a step of second order" in text
    assert "2. At T_n = 130.087 bubbles take it from (h, s) = (0, 87.78) to (152.2, 0)" in text
    result = hpcwall.load(tmp_path / "t.h5")
    labels = [line.get_label() for line in result.plot().axes[0].lines]
    assert {"the plasma", "phase 1", "phase 2"} <= set(labels)
    T, (h, s) = result.arrays["history/path/T"], result.arrays["history/path/fields"]
    assert (np.diff(T) <= 0).all()
    assert np.abs(h[T > 130.1]).max() < 1e-3
    assert np.abs(s[(T < 130.08) | (T > 196.3)]).max() < 1e-3


@pytest.mark.parametrize("name", ["transition", "solve", "pressure"])
def test_any_step_can_be_chosen(results, name, tmp_path):
    source = (TWO_SCALES.parent / "heavy_spectator.py").read_text()
    masses = '\n    def masses_squared(self, fields):\n        return {"top": sum(fields**2) / 2}\n'
    (tmp_path / "heavy_spectator.py").write_text(source + masses)
    (tmp_path / "two.toml").write_text(TWO_SCALES.read_text())
    options = {"transition": [], "solve": SMALL, "pressure": [*SMALL, "--points", "8"]}[name]
    found = results(name, tmp_path / "two.toml", *options, "--set", "transition.step=1")
    assert (found["status"], found["step"]) == ("ok", 1)
    assert found["T_c"] == pytest.approx(3000 * (0.05 / 0.375) ** 0.5, rel=1e-6)


def test_a_step_that_has_no_wall_or_does_not_exist():
    assert hpcwall.transition(BP1, transition={"step": 1}).status == "no_transition"
    with pytest.raises(hpcwall.InputError, match="takes 2 steps, got 3"):
        hpcwall.transition(BP1, transition={"step": 3})


def test_the_count_of_bubbles_is_one():
    """The integral is taken again, from bounces on an even grid."""
    onset = find_onset(Singlet(80, 0.76, 1), TransitionSettings(criterion="count"))
    nucleation, T_n = onset.require()
    T = T_n * (1 + np.linspace(0, 12, 25) / onset.beta_over_H)
    action = np.array([nucleation.bounce(t).action / t for t in T])
    hubble2 = np.array([nucleation.transition.energy_density(t) for t in T]) / (3 * 2.435e18**2)
    rate = T**4 / hubble2**2 * (action / (2 * np.pi)) ** 1.5 * np.exp(-action)
    # The rate is an exponential between neighbours.
    count = np.sum(np.diff(np.log(T)) * np.diff(rate) / np.diff(np.log(rate)))
    assert count == pytest.approx(1, abs=0.03)
    assert beta_over_H(nucleation.bounce(T_n)) == pytest.approx(onset.beta_over_H, rel=1e-3)


@pytest.mark.parametrize(
    ("T_n", "warning"),
    [(129.61, None), (132.3, "no bubble forms there"), (127.3, "never reaches the given T_n")],
)
def test_a_given_T_n_is_checked(T_n, warning):
    found = hpcwall.transition(BP1, T_n).warnings
    assert [warning in one for one in found] == ([True] if warning else [])


def test_a_step_may_have_no_T_c():
    """Today's phase is already the lower when the plasma's last phase is born."""
    found = hpcwall.transition(Singlet(60, 0.8263, 1))
    assert found.status == "no_nucleation"
    assert found.T_c is None
    assert [step["order"] for step in found.steps] == [2, 1]


def test_a_continuous_symmetry_that_acts_on_two_fields():
    """Two complex fields of one charge. Mixing fixes their relative phase, so two real ones are the same."""

    def real(x, y, T):
        return cubic(x, T) + (0.3 * T**2 + 5000) * y**2 + 0.1 * y**4 - 1500 * x * y

    def charged(a, b, c, d, T):
        x2, y2 = a * a + b * b, c * c + d * d
        return cubic(np.sqrt(x2), T) + (0.3 * T**2 + 5000) * y2 + 0.1 * y2**2 - 1500 * (a * c + b * d)

    two, four = hpcwall.transition(model_of(real, "x", "y")), hpcwall.transition(model_of(charged, *"abcd"))
    assert (four.T_c, four.T_n) == pytest.approx((two.T_c, two.T_n), rel=1e-5)
    assert len(four.phases) == len(two.phases) == 2


@pytest.mark.parametrize(
    "potential",
    [
        lambda h, x, T: cubic(h, T) + 0 * x,
        lambda h, x, T: cubic(np.hypot(h, x), T),
        lambda h, x, T: cubic(h - 3e4, T) + 1e4 * x**2,
        lambda h, x, T: cubic(h, T) + (3000 - 0.05 * T**2) * x**2 + 0.1 * x**4,
    ],
    ids=["an unused field", "a circle", "a far origin", "a symmetry that heat breaks"],
)
def test_a_second_field_that_changes_nothing(potential):
    found = hpcwall.transition(model_of(potential, "h", "x"))
    assert (found.T_c, found.T_n) == pytest.approx((89.8265, 89.4221), rel=1e-5)


def test_a_vacuum_at_the_origin():
    found = hpcwall.transition(model_of(lambda h, T: cubic(h + 246, T), "h"))
    assert (found.T_c, found.T_n) == pytest.approx((89.8265, 89.4221), rel=1e-5)


def test_a_step_far_above_the_vacuum_s_scale():
    """With a thermal mass 10⁴ times smaller, T_c is a hundred times higher."""
    found = hpcwall.transition(model_of(lambda h, T: cubic(h, T / 100), "h"))
    assert found.T_c == pytest.approx(8982.65, rel=1e-5)


def scrambled(h, T):
    return np.sin(1e9 * (h + np.sin(2.3 * T)))


def test_noise_gives_the_smooth_answer_or_is_named():
    found = hpcwall.transition(model_of(lambda h, T: cubic(h, T) + 1e-10 * 12 * T**4 * scrambled(h, T), "h"))
    assert (found.T_c, found.T_n) == pytest.approx((89.8265, 89.4221), rel=1e-5)
    assert found.beta_over_H == pytest.approx(49677, rel=3e-3)
    assert "noisy" in found.warnings[0]
    rough = hpcwall.transition(model_of(lambda h, T: cubic(h, T) + 1e-4 * T**4 * scrambled(h, T), "h"))
    assert rough.status == "not_converged"
    assert "too rough to differentiate: near h = " in rough.message


def test_a_small_cusp_changes_little():
    found = hpcwall.transition(model_of(lambda h, T: cubic(h, T) + np.abs(h) + np.abs(h - 40), "h"))
    assert (found.T_c, found.T_n) == pytest.approx((89.8265, 89.4221), rel=2e-5)


def test_a_table_of_positive_fields_alone_is_named():
    found = hpcwall.transition(model_of(lambda h, T: cubic(np.clip(h, 0, 400), T), "h"))
    assert found.status == "not_converged"
    assert "edge of a table" in found.message


def test_the_stages_return_frozen_dataclasses():
    onset = find_onset(BP1, TransitionSettings())
    for result in (
        onset,
        onset.history,
        onset.step,
        onset.step.transition,
        onset.step.nucleation.bounce(onset.T_n),
    ):
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.T = 0


def test_the_search_for_bubbles_ends_once_heat_no_longer_changes_the_barrier():
    """The false phase still moves on the coldest rung, so it is followed far below all its masses."""
    onset = find_onset(Singlet(95.396340745501, 0.94890492754057, 1.0424613368697), TransitionSettings())
    assert onset.failure.status == "no_nucleation"
    assert min(onset.step.nucleation.known) > 0.01
