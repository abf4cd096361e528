"""What is wrong with a line of points, and how two versions of the code differ on it."""

from itertools import pairwise
from typing import NamedTuple

MOST_UNCONVERGED = 0.005
_SUSPECT = 0.01  # a change of v_w between two points that exceeds their errors by less is not looked into
_STEEPER = 3.0  # nor is one whose slope is less than this many times that of the gentler neighbour
_HALVINGS = 10
_SAME = {"T_c": 1e-5, "T_n": 1e-4, "alpha": 2e-3, "beta_over_H": 2e-2}  # relative


class Point(NamedTuple):
    """`result` is the JSON of `solve`. Its status is "exception" or "refused" if the command gave none."""

    value: float
    result: dict

    @property
    def v_w(self):
        return self.result.get("v_w")

    @property
    def error(self):
        return self.result.get("v_w_error") or 0.0

    @property
    def failure(self):
        """The message, if either wall did not converge."""
        walls = self.result, self.result.get("equilibrium", self.result)
        return next((wall["message"] for wall in walls if wall["status"] == "not_converged"), None)

    @property
    def kind(self):
        """v_w may jump where this changes. A step is known by its number, and by the fields that vanish."""
        ends = (self.result.get(key) or {} for key in ("fields_plus", "fields_minus"))
        vanishing = [name for fields in ends for name, value in (*fields.items(), ("", 0)) if not value]
        return *(self.result.get(key) for key in ("status", "step", "regime")), tuple(vanishing)


def _gap(first, second):
    """The change of v_w that neither the errors nor a change of kind explain."""
    if first.kind != second.kind or first.v_w is None:
        return 0.0
    return abs(second.v_w - first.v_w) - first.error - second.error


def suspects(points):
    """The neighbours between which v_w changes much faster than it does beside them."""
    pairs = list(pairwise(points))
    changes = [abs(b.v_w - a.v_w) if a.kind == b.kind and a.v_w is not None else None for a, b in pairs]
    for index, pair in enumerate(pairs):
        beside = [one for one in changes[max(index - 1, 0) : index] + changes[index + 1 : index + 2] if one]
        if _gap(*pair) > _SUSPECT and changes[index] > _STEEPER * min(beside, default=0.0):
            yield pair


def jump_between(first, second, solve):
    """The two close points of a jump, or None. Halving ends at a steep slope, or at a change of kind."""
    for _ in range(_HALVINGS):
        value = (first.value + second.value) / 2
        middle = Point(value, solve(value))
        first, second = max((first, middle), (middle, second), key=lambda pair: _gap(*pair))
        if _gap(first, second) < _SUSPECT:
            return None
    return first, second


def differences(now, before):
    """Words for each result of one point that differs by more than its error."""
    found = []
    if before.get("no_wall") and now.get("T_n"):
        before = before | {key: now[key] for key in ("status", "regime")}
    for wall, new, old in (
        ("", now, before),
        ("equilibrium ", now.get("equilibrium"), before.get("equilibrium")),
    ):
        if new is None or old is None:
            continue
        for key in "status", "regime", *(() if wall else ("step",)):
            if new.get(key) != old.get(key):
                found.append(f"{wall}{key} {old.get(key)} -> {new.get(key)}")
        speeds = new.get("v_w") and old.get("v_w")
        if speeds and abs(new["v_w"] - old["v_w"]) > max(new["v_w_error"] + old["v_w_error"], 1e-4):
            found.append(f"{wall}v_w {old['v_w']:.5f} -> {new['v_w']:.5f}")
    for key, share in _SAME.items():
        if now.get(key) and before.get(key) and abs(now[key] / before[key] - 1) > share:
            found.append(f"{key} {before[key]:.6g} -> {now[key]:.6g}")
    return found
