"""From a model's theory to its operator, and the built-in processes that come the same way."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

import hpcwall
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.io.model_file import load_class
from hpcwall.processes.damping import damping
from hpcwall.processes.heavy_quark import tree_processes
from hpcwall.processes.reactions import merged
from hpcwall.processes.settings import ProcessSettings
from hpcwall.processes.standard_model import TOP, WZ, top_processes
from hpcwall.studies.settings import Settings
from tests.support import INPUT

DarkU1 = load_class("dark_u1.py:DarkU1", INPUT)
DARK = DarkU1(g=0.8, y=0.7, lam=0.03)
S, SHARE = (x.ravel() for x in np.meshgrid([0.01, 0.5, 4, 300], [0.001, 0.2, 0.5, 0.9]))
POINTS = S, -S * SHARE, -S * (1 - SHARE)


def with_theory(theory):
    @dataclass(frozen=True)
    class WithTheory(hpcwall.Singlet):
        def theory(self):
            return theory

    return WithTheory(103.8, 0.72, 1.0)


def values(species, processes):
    """The amplitudes by their legs, with both orders of the outgoing ones."""
    found = {}
    for one in merged(species, processes):
        a, b, c, d = (leg.name for leg in one.legs)
        for legs, (s, t, u) in ((a, b, c, d), POINTS), ((a, b, d, c), np.array(POINTS)[[0, 2, 1]]):
            found[legs] = found.get(legs, 0) + sum(term(s, t, u) for term in one.amplitude)
    return found


def assert_same(first, second, rel=1e-10):
    assert first.keys() == second.keys()
    for legs, here in first.items():
        assert here == pytest.approx(second[legs], rel=rel, abs=1e-11 * np.abs(here).max()), legs


def test_the_top_has_the_weights_of_the_paper():
    g2 = 4 * np.pi * 0.12
    found = [
        (one.name, term.pole, term.mass2 / g2, {names: 12 * c / g2**2 for names, c in term.numerator})
        for one in top_processes(0.12, True)
        for term in one.amplitude
    ]
    quark, gluon = pytest.approx(1 / 6), pytest.approx(2)
    assert found == [
        ("tt~>gg", "t", quark, pytest.approx({"ut": 64 / 3})),
        ("tt~>gg", "u", quark, pytest.approx({"ut": 64 / 3})),
        ("tg>tg", "u", quark, pytest.approx({"su": -128 / 3})),
        ("tg>tg", "t", gluon, pytest.approx({"ss": 96, "uu": 96})),
        ("tq>tq", "t", gluon, pytest.approx({"ss": 160, "uu": 160})),
        ("tt>tt", "t", gluon, pytest.approx({"ss": 32, "uu": 32})),
    ]


@pytest.mark.parametrize(("level", "built_in"), [("leading-log", top_processes), ("tree", tree_processes)])
def test_qcd_as_a_theory_is_the_built_in_top(level, built_in):
    model = with_theory(hpcwall.standard_model(g=0, g_prime=0, y_t=0))
    keys = {"out_of_equilibrium": ["top"], "amplitudes": level, "screening_factor": 2.0}
    found = values(*ProcessSettings(**keys).for_model(model).physics())
    assert_same(found, values((TOP,), built_in(0.12, True, 2.0)))


@pytest.mark.parametrize("level", ["leading-log", "tree"])
def test_electroweak_completes_the_top_to_the_standard_model(level):
    """All that differs is the quarks' thermal mass in the processes with two gluons."""
    model = with_theory(hpcwall.standard_model(g=(4 * np.pi * 0.034) ** 0.5))
    whole = ProcessSettings(out_of_equilibrium=["top"], amplitudes=level).for_model(model).listing(model)
    added = ProcessSettings(electroweak=True, self_scattering=True, amplitudes=level).listing(None)

    def without_two_gluons(listing):
        kept = (one for one in listing.processes if [leg.name for leg in one.legs].count("gluon") < 2)
        return values((TOP,), kept)

    assert_same(without_two_gluons(whole), without_two_gluons(added))


@pytest.mark.parametrize("species", ["top", "top+WZ"])
def test_with_electroweak_the_amplitudes_are_positive_and_in_balance(species):
    found = values(*ProcessSettings(species=species, electroweak=True, amplitudes="tree").physics())
    states = {"top": TOP.states, "WZ": WZ.states}
    for (a, b, c, d), here in found.items():
        assert here.min() > -1e-12 * here.max()
        if c in states:
            assert states[a] * here == pytest.approx(states[c] * found[c, d, a, b], rel=1e-9)


def test_the_damping_rates_are_those_of_a_separate_code():
    """⟨u, C u⟩/⟨u, w u⟩ for u = 1 and u = p_z, from the prototype that the operator is held to."""
    expected = {
        "leading-log": [(0.015324, 0.0039431), (0, 0.011934), (0, 0.0081254)],
        "tree": [(0.0093678, 0.0025848), (0, 0.012295), (0, 0.0081254), (0.0059126, 0.0016632)],
    }
    for level, rates in expected.items():
        found = sorted(map(damping, ProcessSettings(amplitudes=level).listing(None).processes))
        assert np.ravel(found) == pytest.approx(np.ravel(sorted(rates)), rel=0.003)


def test_the_collisions_follow_the_model():
    collisions = CollisionSettings(out_of_equilibrium=["chi"], amplitudes="tree")
    first = Settings(DARK, collisions=collisions)
    same, other = (replace(first, model=replace(DARK, **change)) for change in ({"v": 2.0}, {"g": 0.9}))
    assert same.collisions == first.collisions != other.collisions
    assert other.collisions.operator() == collisions.for_model(other.model).operator()
    assert other.collisions.operator() != first.collisions.operator()
    assert replace(first.collisions, momentum_points=20).physics() == first.collisions.physics()
    renamed = replace(first, collisions=replace(first.collisions, out_of_equilibrium=["A"]))
    assert [one.name for one in renamed.collisions.physics()[0]] == ["A"]
    with pytest.raises(hpcwall.InputError, match="fingerprint: the processes now give"):
        Settings(other.model, collisions=replace(collisions, fingerprint=first.collisions.fingerprint))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"out_of_equilibrium": ["Chi"]}, "no species Chi; did you mean chi"),
        ({"out_of_equilibrium": ["chi", "chi"]}, "given twice"),
        ({"out_of_equilibrium": [4]}, "needs 1 to 32 names"),
        ({"out_of_equilibrium": "chi"}, "give a list"),
        ({"out_of_equilibrium": {"chi": 4}}, "give a list"),
        ({"out_of_equilibrium": ["chi"], "alpha_s": 0.2}, "alpha_s: .*the model's theory has the couplings"),
        ({"out_of_equilibrium": ["chi"], "electroweak": True}, "electroweak: has no meaning"),
        ({"out_of_equilibrium": ["light"]}, "gives no mass for light"),
        ({}, "(?s)gives no mass for top.*theory is not used"),
    ],
)
def test_wrong_keys_are_refused(keys, reason):
    with pytest.raises(hpcwall.InputError, match=reason):
        hpcwall.solve(DARK, collisions=keys)


def test_a_theory_that_cannot_give_collisions_is_refused():
    def listed(couplings, level="tree"):
        theory = hpcwall.Theory()
        theory.coupling("V", couplings(theory.real_scalar("S")), T=1.0)
        keys = {"out_of_equilibrium": ["S"], "amplitudes": level}
        return ProcessSettings(**keys).for_model(with_theory(theory)).physics()

    with pytest.raises(hpcwall.InputError, match='S has no 2 → 2 process at leading log; set .*"tree"'):
        listed(lambda S: S**4, "leading-log")
    inert = load_class("inert_scalars.py:InertScalars", INPUT)(66.0, 350.0, 350.0, 0.01)
    with pytest.raises(hpcwall.InputError, match='excess of H and A and charged would never decay.*"tree"'):
        hpcwall.solve(inert, collisions={"out_of_equilibrium": ["top", "H", "A", "charged"]})
    for couplings in lambda S: S**3, lambda S: S**3 - S**4:
        with pytest.raises(hpcwall.InputError, match="exchanges a scalar whose thermal mass squared is"):
            listed(couplings)
    for model, reason in (hpcwall.Singlet(103.8, 0.72, 1), "Singlet has none"), (None, r"needs a \[model\]"):
        with pytest.raises(hpcwall.InputError, match=reason):
            hpcwall.kernel(model, collisions={"out_of_equilibrium": ["top"]})


def test_a_theory_that_is_unused_or_at_leading_log_with_scalars_is_warned_of():
    model = with_theory(hpcwall.standard_model())
    assert "theory is not used" in hpcwall.amplitudes(model).warnings[0]
    keys = {"out_of_equilibrium": ["top", "Phi"]}
    assert "scalars need" in hpcwall.amplitudes(model, collisions=keys).warnings[0]
    assert hpcwall.amplitudes(model, collisions={"out_of_equilibrium": ["top"]}).warnings == []


def test_a_field_with_other_states_than_the_models_particle_is_warned_of():
    @dataclass(frozen=True)
    class Slipped(DarkU1):
        def theory(self):
            theory = hpcwall.Theory()
            theory.gauge("A", "U(1)", self.g)
            theory.weyl("chi", "left", A=1)
            theory.complex_scalar("h", A=1)
            return theory

        def particles(self, fields, T):
            return DARK.particles(fields, T)

    keys = {"out_of_equilibrium": ["A", "chi", "h"], "amplitudes": "tree"}
    assert hpcwall.amplitudes(Slipped(0.8, 0.7, 0.03), collisions=keys).warnings[:2] == [
        "chi has 4 states in the model, but 2 in its theory",
        "h has 1 states in the model, but 2 in its theory",
    ]


@pytest.mark.parametrize("level", ["leading-log", "tree"])
def test_the_written_file_reads_back_as_the_same_processes(command, tmp_path, level):
    path = tmp_path / "dark.json"
    arguments = "amplitudes", INPUT / "dark_u1.toml", f"--set=collisions.amplitudes={level}", "--output", path
    printed = command(*arguments).stdout
    assert "chi + light → chi + light" in printed
    assert "A exchange" in printed
    particles = json.loads(path.read_text())["particles"]
    from_file = ProcessSettings(
        matrix_elements=path,
        statistics={one["name"]: one["statistics"] for one in particles},
        out_of_equilibrium={one["name"]: one["states"] for one in particles[:2]},
    )
    stated = ProcessSettings(out_of_equilibrium=["A", "chi"], amplitudes=level).for_model(DARK)
    assert_same(values(*from_file.physics()), values(*stated.physics()), rel=1e-9)

    assert command(*arguments).returncode == 0
    path.write_text("{}")
    assert "not written by hpcwall" in command(*arguments).stderr
    assert path.read_text() == "{}"


def test_the_whole_standard_model_is_listed(results):
    found = results("amplitudes", INPUT / "bp1.toml", "--all", "--set=collisions.amplitudes=tree")
    assert sum(one["states"] for one in found["species"]) == 118
    for one in found["species"]:
        own = [process for process in found["processes"] if process["legs"][0] == one["name"]]
        for key in "momentum_share", "number_share":
            assert sum(process[key] for process in own) == pytest.approx(1)
            assert min(process[key] for process in own) >= 0
