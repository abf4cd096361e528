"""Models in the forms of CosmoTransitions and WallGo. The classes here share only their method names."""

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import hpcwall

BP1, T_N = hpcwall.Singlet(103.8, 0.72, 1.0), 129.9
SMALL = {"momentum_points": 24, "angle_points": 15}


class LastAxis:
    """The singlet, with its fields on the last axis."""

    def __init__(self, *arguments, **named):
        self.init(*arguments, **named)

    def init(self, m_s=103.8, lambda_hs=0.72, copies=1):
        self.Ndim, self.singlet = 2, [hpcwall.Singlet(m_s, lambda_hs, 1.0) for _ in range(copies)][0]

    def Vtot(self, X, T):
        return self.singlet.potential(np.moveaxis(X, -1, 0), T)

    def fermion_massSq(self, X):
        return np.multiply.outer((X[..., 0] / 246) ** 2, [4.2**2, 173.0**2]), np.array([12, 12])


class OneTemperature(LastAxis):
    def Vtot(self, X, T):
        return super().Vtot(X, T if T > 0 else 0.0)


class OnePoint(LastAxis):
    def Vtot(self, X, T):
        return super().Vtot(np.array([math.fabs(X[0]), X[1]]), T)


class MixesPoints(LastAxis):
    def Vtot(self, X, T):
        return super().Vtot(X, np.max(T))


class NoRadiation(LastAxis):
    def Vtot(self, X, T):
        return super().Vtot(X, T) + 120 * np.pi**2 / 90 * T**4


def wallgo_model(statistics="Fermion", m_s=103.8, lambda_hs=0.72):
    def particle(name, mass, states, statistics):
        def m2(fields):
            return (mass * fields.getField(0) / 246) ** 2

        return SimpleNamespace(name=name, msqVacuum=m2, statistics=statistics, totalDOFs=states)

    def evaluate(fields, temperature):
        return singlet.potential([fields.getField(0), fields.getField(1)], temperature) + 0j

    singlet = hpcwall.Singlet(m_s, lambda_hs, 1.0)
    tops = [particle(name, 173, 6, "Fermion") for name in ("TopL", "TopR")]
    return SimpleNamespace(
        fieldCount=2,
        getEffectivePotential=lambda: SimpleNamespace(evaluate=evaluate),
        outOfEquilibriumParticles=[
            *(tops if statistics == "Fermion" else [particle("top", 173, 12, statistics)]),
            particle("W", 80.379, 9, "Boson"),
        ],
    )


def test_both_forms_give_the_wall_of_the_built_in_model():
    expected = hpcwall.solve(BP1, T_N, collisions=SMALL)
    first = hpcwall.solve(hpcwall.from_cosmotransitions(LastAxis()), T_N, collisions=SMALL)
    second = hpcwall.solve(hpcwall.from_wallgo(wallgo_model(), field_names=["h", "s"]), T_N, collisions=SMALL)
    assert [first.v_w, second.v_w] == pytest.approx([expected.v_w] * 2, abs=1e-6)
    assert [first.widths.phi1, second.widths.h] == pytest.approx([expected.widths.h] * 2, rel=1e-4)
    assert "the WallGo model has W out of equilibrium, but [collisions] does not" in second.warnings


@pytest.mark.parametrize("kind", [LastAxis, OneTemperature, OnePoint, MixesPoints])
def test_a_potential_need_not_be_vectorised(kind):
    model = hpcwall.from_cosmotransitions(kind, fermions=[None, "top"])
    fields, T = np.random.default_rng(1).uniform(0, 300, (2, 1, 5)), np.array([[0.0], [80.0], [130.0]])
    assert model.potential(fields, T) == pytest.approx(BP1.potential(fields, T), rel=1e-12)
    assert model.mass_squared("top", fields) == pytest.approx(BP1.mass_squared("top", fields))


def test_radiation_that_is_left_out_can_be_added():
    model = hpcwall.from_cosmotransitions(NoRadiation, light_bosons=50, light_fermions=80)
    assert model.potential([100.0, 50.0], 90.0) == pytest.approx(BP1.potential([100.0, 50.0], 90.0))


def test_an_adapted_model_can_be_sent_to_another_process():
    model = pickle.loads(
        pickle.dumps(hpcwall.from_cosmotransitions(LastAxis, m_s=90, field_names=["h", "s"]))
    )
    assert (model.wrapped.singlet.m_s, model.field_names) == (90, ("h", "s"))


def test_the_arguments_are_parameters_that_can_be_scanned():
    model = hpcwall.from_cosmotransitions(LastAxis, m_s=80, masses={"top": lambda X: X[..., 0] ** 2 / 2})
    assert (model.m_s, model.lambda_hs, model.copies) == (80, 0.72, 1)
    points = hpcwall.scan(model, {"lambda_hs": [0.9]}, collisions=SMALL).points
    expected = hpcwall.transition(hpcwall.Singlet(80, 0.9, 1.0))
    assert (points[0].status, points[0].T_c) == (expected.status, pytest.approx(expected.T_c, rel=1e-7))
    assert hpcwall.from_wallgo(wallgo_model, m_s=90.5).m_s == 90.5


@pytest.mark.parametrize("name", ["LastAxis", "adapted"])
def test_an_input_file_names_the_class_or_the_adapted_model(results, tmp_path, name):
    (tmp_path / "m.py").write_text(
        "from tests.models.test_adapters import LastAxis, hpcwall\n"
        "adapted = hpcwall.from_cosmotransitions(LastAxis, field_names=['h', 's'])"
    )
    (tmp_path / "m.toml").write_text(f'[model]\nname = "m.py:{name}"\nm_s = 90')
    model = results("solve", tmp_path / "m.toml", "--dry-run")["input"]["model"]
    assert (model["m_s"], model["lambda_hs"]) == (90, 0.72)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LastAxis(), "hpcwall.from_cosmotransitions"),
        (lambda: wallgo_model(), "hpcwall.from_wallgo"),
        (lambda: hpcwall.from_cosmotransitions(wallgo_model()), "has no Vtot"),
        (lambda: hpcwall.from_cosmotransitions(LastAxis(), m_s=80), "need the model's class"),
        (lambda: hpcwall.from_cosmotransitions(LastAxis, ms=80), "unexpected keyword argument 'ms'"),
        (lambda: hpcwall.from_cosmotransitions(LastAxis, field_names=["h"]), "the model has 2 fields"),
        (
            lambda: hpcwall.from_cosmotransitions(LastAxis, fermions=["bottom"]),
            "no mass for top.* name the masses",
        ),
        (lambda: hpcwall.from_cosmotransitions(NoRadiation), "no enthalpy.* light_bosons"),
        (lambda: hpcwall.from_cosmotransitions(LastAxis, fermions=["b", "t", "top"]), "3 names for"),
        (lambda: hpcwall.from_wallgo(lambda m_s: wallgo_model()), "m_s: required"),
        (lambda: hpcwall.from_wallgo(wallgo_model("Boson")), "top is a boson in the model"),
    ],
)
def test_misuse_is_named(call, cause):
    with pytest.raises(hpcwall.InputError, match=cause):
        hpcwall.solve(call())


class ThreeValues(LastAxis):
    def fermion_massSq(self, X):
        return *super().fermion_massSq(X), np.array([1.5, 1.5])


def test_the_fermions_may_come_with_their_constants():
    fields = np.array([[100.0], [50.0]])
    found = hpcwall.from_cosmotransitions(ThreeValues).mass_squared("top", fields)
    assert found == pytest.approx(BP1.mass_squared("top", fields))


@pytest.mark.parametrize(
    "adapt",
    [
        lambda **hint: hpcwall.from_cosmotransitions(LastAxis, m_s=20, lambda_hs=1.5, **hint),
        lambda **hint: hpcwall.from_wallgo(wallgo_model, m_s=20, lambda_hs=1.5, **hint),
    ],
    ids=["CosmoTransitions", "WallGo"],
)
def test_either_adapter_takes_the_vacuum(adapt):
    """This singlet's minimum at h = 0 lies below the electroweak one."""
    assert hpcwall.transition(adapt(vacuum_guess=[246, 0])).status == "unstable_vacuum"
    assert hpcwall.transition(adapt()).status != "unstable_vacuum"
