"""The drive of an ultrarelativistic wall, against the sum over particles of Bödeker and Moore."""

from dataclasses import dataclass

import numpy as np
import pytest

import hpcwall
from hpcwall.models.base import restricted
from hpcwall.models.domain import Domain
from hpcwall.wall.ballistic import ultrarelativistic_drive

ORIGIN, VACUUM = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Higgs(hpcwall.OneLoopModel):
    field_names = ("phi",)
    light_bosons, light_fermions = 28, 90

    def tree(self, fields):
        return 0.001 * (fields[0] ** 2 - 1) ** 2

    def particles(self, fields, T):
        return [
            hpcwall.Particle("A", (0.3 * fields[0]) ** 2, 3, "vector"),
            hpcwall.Particle("psi", (0.2 * fields[0]) ** 2, 4, "fermion"),
        ]


@pytest.mark.parametrize("T", [5e-3, 0.05, 0.3, 1.0])
def test_the_drive_is_that_of_the_vacuum_less_the_leading_friction(T):
    model = Higgs()
    released = model.potential(ORIGIN, 0.0) - model.potential(VACUUM, 0.0)
    drive = ultrarelativistic_drive(model, ORIGIN, VACUUM, T)
    assert released - drive == pytest.approx((3 * 0.3**2 + 4 * 0.2**2 / 2) * T**2 / 24, rel=0.01)
    in_equilibrium = model.potential(ORIGIN, T) - model.potential(VACUUM, T)
    assert (
        drive < ultrarelativistic_drive(restricted(model, Domain(T / 2)), ORIGIN, VACUUM, T) < in_equilibrium
    )


def test_round_off_gives_no_friction_under_extreme_supercooling():
    released = Higgs().potential(ORIGIN, 0.0) - Higgs().potential(VACUUM, 0.0)
    assert ultrarelativistic_drive(Higgs(), ORIGIN, VACUUM, 1e-7) == pytest.approx(released, rel=1e-7)
