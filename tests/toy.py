"""Small models whose answers are known."""

from dataclasses import dataclass

import numpy as np

from hpcwall.models.base import Model


def toy_model(potential, fields=1, vacuum=1.0):
    """A model of V(fields, T)."""

    @dataclass(frozen=True)
    class Toy(Model):
        field_names = tuple(f"phi{index}" for index in range(fields))

        @property
        def vacuum(self):
            return vacuum * np.eye(fields)[0]

        def potential(self, fields, T):
            return potential(fields, np.asarray(T, dtype=float))

        def mass_squared(self, species, fields):
            return fields[0] ** 2 / 2

    return Toy()
