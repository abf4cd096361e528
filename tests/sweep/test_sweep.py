"""A seeded part of `make sweep`, and the sweep's own checks."""

import re

import numpy as np
import pytest

from hpcwall.base import schema
from hpcwall.io.document import read_document
from hpcwall.io.model_table import model_class
from tests.support import INPUT, ROOT
from tests.sweep.lines import FAMILIES, LINES, write_inputs
from tests.sweep.points import solve
from tests.sweep.verdicts import Point, differences, jump_between, suspects


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("sweep"))
    return folder


@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_point_of_each_model(family, inputs):
    random, lines = np.random.default_rng(list(family.encode())), [x for x in LINES if x.family == family]
    line = random.choice(lines)
    result = solve(line.arguments(float(random.choice(line.values())), inputs))
    assert result["status"] not in ("exception", "refused", "not_converged"), (str(line), result)


def test_no_model_is_left_out():
    pages = [*INPUT.glob("*.py"), *(ROOT / "docs").glob("*.md"), *(ROOT / "docs").glob("*.ipynb")]
    models = {
        f"{page.name}:{name}"
        for page in pages
        for name in re.findall(r"class (\w+)\(hpcwall\.\w*Model\)", page.read_text("utf-8"))
    }
    assert len(models) > 5
    assert models <= {family.source for family in FAMILIES.values()}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_parameter_is_left_out(family, inputs):
    document = read_document(inputs / f"{family}.toml")
    kind, _ = model_class(document.tables["model"], document.folder)
    swept = {
        name for one in FAMILIES.values() if one.source == FAMILIES[family].source for name in one.ranges
    }
    assert swept == {name for name in schema.keys(kind) if schema.value_type(kind, name) is float}


def wall(v_w, regime="deflagration"):
    return {"status": "ok", "regime": regime, "step": 1, "v_w": v_w, "v_w_error": 1e-4}


@pytest.mark.parametrize(
    ("curve", "jumps"),
    [
        (lambda x: wall(0.3 + 0.1 * x + 0.03 * (x > 0.437)), 1),
        (lambda x: wall(0.3 + 0.1 * np.tanh(200 * (x - 0.437))), 0),
        (lambda x: wall(0.3 + 0.3 * (x > 0.437), "hybrid" if x > 0.437 else "deflagration"), 0),
    ],
    ids=["a jump", "a steep slope", "a change of regime"],
)
def test_only_a_jump_with_no_cause_is_a_fault(curve, jumps):
    points = [Point(x, curve(x)) for x in np.linspace(0, 1, 40)]
    found = [jump for pair in suspects(points) if (jump := jump_between(*pair, curve))]
    assert [first.value for first, _ in found] == pytest.approx([0.437] * jumps, abs=1e-4)


def test_a_difference_is_one_beyond_the_errors():
    assert differences(wall(0.3), wall(0.30015)) == []
    assert differences(wall(0.3), wall(0.301)) == ["v_w 0.30100 -> 0.30000"]
    assert "status exception -> ok" in differences(wall(0.3), {"status": "exception"})
