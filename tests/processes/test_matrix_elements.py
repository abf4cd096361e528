import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpcwall
from hpcwall.base.errors import InputError
from hpcwall.processes.settings import TOP, ProcessSettings, top_processes
from tests.collisions.rates import GLUON_EXCHANGE, PARAMETERS, matrices, section, top_entries

BP1 = hpcwall.Singlet(103.8, 0.72, 1.0)
SMALL = {"momentum_points": 24, "angle_points": 15}


def test_a_file_gives_the_built_in_operator(tmp_path):
    keys = section(tmp_path / "qcd.json", top_entries(["Top"]), Top=12)
    found = matrices(*ProcessSettings(**keys).physics(), 16, 4)[0]
    built_in = matrices((TOP,), top_processes(0.12, self_scattering=True), 16, 4)[0]
    assert np.abs(found - built_in).max() < 1e-9 * np.abs(built_in).max()


def test_two_halves_of_the_top_give_its_speed(tmp_path):
    keys = section(tmp_path / "split.json", top_entries(["TopL", "TopR"]), TopL=6, TopR=6)
    halves = hpcwall.solve(BP1, 129.9, collisions=keys | SMALL)
    whole = hpcwall.solve(BP1, 129.9, collisions={"self_scattering": True} | SMALL)
    assert halves.v_w == pytest.approx(whole.v_w, abs=1e-6)
    half = whole.friction / 2
    assert halves.friction_by_species == pytest.approx({"TopL": half, "TopR": half}, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"out_of_equilibrium": {"Topl": 6}}, "no particle Topl; did you mean TopL"),
        ({"out_of_equilibrium": {"Gluon": 16}}, "no entry that starts with Gluon"),
        ({"out_of_equilibrium": {"TopL": 0}}, "out_of_equilibrium.TopL: must be at least 1"),
        ({"out_of_equilibrium": None}, "needs the states"),
        ({"parameters": {"gs": 1.2, "mg2": 3.0}}, "unknown symbol mq2"),
        ({"parameters": PARAMETERS | {"mq2": 0}}, "thermal mass"),
        ({"parameters": PARAMETERS | {"gs": 0}}, "positive rate"),
        ({"parameters": PARAMETERS | {"s": 1}}, "Mandelstam"),
        ({"parameters": 3}, "expected a table"),
        ({"statistics": {"TopL": "fermion", "TopR": "fermion"}}, "for Light, Gluon"),
        ({"alpha_s": 0.1}, "alpha_s: has no meaning with matrix_elements"),
        ({"matrix_elements": None}, "has no meaning without"),
        ({"fingerprint": "0"}, "the processes now give"),
    ],
)
def test_bad_keys_are_named(tmp_path, change, cause):
    keys = section(tmp_path / "split.json", top_entries(["TopL", "TopR"]), TopL=6, TopR=6)
    with pytest.raises(InputError, match=cause):
        ProcessSettings(**keys | change)


def test_a_reaction_seen_from_one_leg_only_is_refused(tmp_path):
    entries = [*top_entries(["A"]), *top_entries(["B"]), (["A", "B", "A", "B"], GLUON_EXCHANGE)]
    with pytest.raises(InputError, match="A B -> A B and B A -> B A .* not both there"):
        ProcessSettings(**section(tmp_path / "lopsided.json", entries, A=6, B=6))


LINES = """M[0, 2, 0, 2] -> 160/3*gs^4*(_s^2 + _u^2)/(mg2 - _t)^2
M[0,1,0,1] -> 32*gs^4*(s^2 + u^2)/(mg2 - t)^2 -
   128/9*gs^4*s*u/(mq2 - u)^2
M[0, 0, 1, 1] -> 64/9*gs^4*_t*_u*((mq2 - _t)^(-2) + (mq2 - _u)^(-2))
"""
NAMES = '{{"gs", "c[0]"}}\n{{"0", "Top"}, {"1", "Gluon"}, {"2", "Light"}}\n'
ENTRIES = [
    {"externalParticles": json.loads(f"[{legs}]"), "expression": text}
    for legs, text in re.findall(r"M\[(.*?)\] ->([^M]*)", LINES)
]
LISTED = [{"index": 0, "name": "Top"}, {"index": 1, "name": "Gluon"}]
# The text of a file, and the names of its three particles.
FORMS = {
    "text": (NAMES + LINES, "Top Gluon Light"),
    "indexed symbols": (NAMES + LINES.replace("gs", "c[0]").replace("mq2", "msq[0]"), "Top Gluon Light"),
    "no list of particles": ("# QCD\n(* at leading log *)\n" + LINES, "0 1 2"),
    "one list": ("{" + LINES.replace("\nM", ", M") + "}", "0 1 2"),
    "json, one left out": (json.dumps({"particles": LISTED, "matrixElements": ENTRIES}), "Top Gluon 2"),
    "json, all left out": (json.dumps({"matrixElements": ENTRIES}), "0 1 2"),
}


def keys_for(path, text, names):
    path.write_text(text)
    return {
        "matrix_elements": path,
        "parameters": PARAMETERS | {"msq[0]": PARAMETERS["mq2"]},
        "statistics": dict(zip(names.split(), ("fermion", "boson", "fermion"), strict=False)),
        "out_of_equilibrium": {names.split()[0]: 12},
    }


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_the_built_in_operator(tmp_path, form):
    found = matrices(*ProcessSettings(**keys_for(tmp_path / "qcd", *FORMS[form])).physics(), 8, 2)[0]
    built_in = matrices((TOP,), top_processes(0.12, self_scattering=False), 8, 2)[0]
    assert np.abs(found - built_in).max() < 1e-9 * np.abs(built_in).max()


@pytest.mark.parametrize(
    ("text", "names", "cause"),
    [
        (FORMS["json, one left out"][0], "Top Gluon", 'use its index: { ..., "2" = "fermion" }'),
        (LINES, "Top Gluon Light", 'put a line such as {{"0", "Top"}'),
        (LINES, "0 1 2", "the particle 0 of the matrix elements needs the name of its mass"),
        (NAMES + LINES.replace("->", "=", 1), "Top Gluon Light", "expected -> after M[0, 2, 0, 2]"),
        (NAMES + LINES.replace("0,1,0,1", "0,1,0"), "Top Gluon Light", "must be four indices"),
        (NAMES + LINES.replace("mg2", "msq[1]"), "Top Gluon Light", "unknown symbol msq[1]; give it"),
    ],
)
def test_the_error_says_how_to_mend_a_file(tmp_path, text, names, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        hpcwall.solve(BP1, 129.9, collisions=keys_for(tmp_path / "qcd", text, names))


def top_and_w(path, link, **states):
    """They scatter off one another with this strength, in a file that counts half as many W's as tops."""
    entries = [
        *top_entries(["Top"]),
        (["W", "Light", "W", "Light"], f"20*{GLUON_EXCHANGE}"),
        (["W", "W", "Light", "Light"], "20*gs^4*_t*_u*((mq2 - _t)^-2 + (mq2 - _u)^-2)"),
    ]
    if link:
        entries += [
            (["Top", "W", "Top", "W"], f"{link}*{GLUON_EXCHANGE}"),
            (["W", "Top", "W", "Top"], f"2*{link}*{GLUON_EXCHANGE}"),
        ]
    keys = section(path, entries, **states)
    return keys | {"statistics": keys["statistics"] | {"W": "boson"}}


def test_the_file_alone_gives_the_states_of_the_collisions(tmp_path):
    six, nine = (ProcessSettings(**top_and_w(tmp_path / "ew.json", 5, Top=12, W=n)) for n in (6, 9))
    (C, *_), (same, *_) = (matrices(*one.physics(), 8, 2) for one in (six, nine))
    assert same == pytest.approx(C, rel=1e-12)
    assert same == pytest.approx(same.swapaxes(1, 2), rel=1e-6, abs=1e-9 * np.abs(C).max())
    assert six.fingerprint != nine.fingerprint
    (too_few,), (differ,) = six.warnings(BP1), nine.warnings(BP1)
    assert "that of 6 states, but the model has 9 states in W and Z together" in too_few
    assert "W has 9 states in the friction and the stress, as given, but 6 in the collisions" in differ


def test_the_given_states_make_the_friction(tmp_path):
    """As the two species cease to meet, the file's count must cease to matter."""
    weak, apart = (
        hpcwall.solve(BP1, 129.9, collisions=top_and_w(tmp_path / "ew.json", link, Top=12, W=9) | SMALL)
        for link in (1e-6, 0)
    )
    assert weak.v_w == pytest.approx(apart.v_w, abs=1e-6)
    assert weak.friction_by_species == pytest.approx(apart.friction_by_species, rel=1e-5)
    stress = apart.arrays["profiles/T30_out"]
    assert weak.arrays["profiles/T30_out"] == pytest.approx(stress, abs=1e-4 * np.abs(stress).max())


@pytest.mark.long
def test_both_methods_take_the_given_states(tmp_path):
    keys = top_and_w(tmp_path / "ew.json", 5, Top=12, W=9) | SMALL
    galerkin, lattice = (
        hpcwall.solve(BP1, 129.9, collisions=keys, boltzmann={"method": one})
        for one in ("galerkin", "lattice")
    )
    assert lattice.friction_by_species == pytest.approx(galerkin.friction_by_species, rel=0.03)


def test_entries_that_no_count_of_states_balances_are_refused(tmp_path):
    entries = [
        *top_entries(["A", "B"]),
        (["A", "B", "Light", "Light"], "gs^4"),
        (["B", "A", "Light", "Light"], "3*gs^4"),
    ]
    with pytest.raises(InputError, match="differ, whatever the numbers of states"):
        ProcessSettings(**section(tmp_path / "lopsided.json", entries, A=6, B=6))


def test_a_solve_needs_masses_and_a_bath(tmp_path):
    with pytest.raises(InputError, match="no mass for Wino"):
        hpcwall.solve(BP1, collisions=section(tmp_path / "a.json", top_entries(["Wino"]), Wino=12))
    with pytest.raises(InputError, match="must stay in equilibrium"):
        hpcwall.solve(BP1, collisions=section(tmp_path / "b.json", [(["Top"] * 4, GLUON_EXCHANGE)], Top=12))


ANY_JSON = st.recursive(
    st.one_of(st.none(), st.booleans(), st.integers(-1, 9), st.floats(), st.text(max_size=3)),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
)
PLACES = [("particles",), ("particles", 0), ("particles", 1, "index"), ("particles", 0, "name")]
PLACES += [
    ("matrixElements",),
    ("matrixElements", 0, "expression"),
    ("matrixElements", 1, "externalParticles"),
]
PLACES += [("matrixElements", 2, "externalParticles", 3)]


@given(place=st.sampled_from(PLACES), value=ANY_JSON, cut=st.booleans())
def test_a_damaged_file_gives_processes_or_a_clear_error(tmp_path, place, value, cut):
    keys = section(tmp_path / "qcd.json", top_entries(["Top"]), Top=12)
    document = parent = json.loads(keys["matrix_elements"].read_text())
    for step in place[:-1]:
        parent = parent[step]
    parent[place[-1]] = value
    keys["matrix_elements"].write_text(json.dumps(document)[: -9 if cut and value is None else None])
    try:
        outcome = ProcessSettings(**keys).physics()[0][0].name
    except InputError as error:
        outcome = str(error)
    assert outcome == "Top" or "qcd.json" in outcome or "collisions." in outcome
