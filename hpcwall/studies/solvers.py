"""From the `[collisions]` section to the Boltzmann solvers that use its spectra."""

from dataclasses import replace
from functools import partial

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.problem import Background, Perturbation, Problem, Solver
from hpcwall.collisions.axes import HEAVIEST, MassAxes, knot_operators, masses_in_advance
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.provide import CollisionSettings, provide_spectrum
from hpcwall.collisions.spectrum import Bracket, Spectrum
from hpcwall.collisions.table import MassTable
from hpcwall.models.base import Model
from hpcwall.parallel.team import Team
from hpcwall.studies.results import Provenance


class Solvers:
    """A `Solver` that the whole team makes, and calls with the same problem.

    It holds the Legendre orders below `orders`, and the eigenpairs too for the `lattice` method. Teams that
    split a `world` among them make theirs at once, and build the spectra together.
    """

    def __init__(
        self,
        collisions: CollisionSettings,
        model: Model | None,
        orders: int,
        lattice: bool,
        team: Team,
        world: Team | None = None,
    ) -> None:
        self.collisions, self.team = collisions, team
        self._orders, self._lattice = min(orders, collisions.angle_points), lattice
        self.provenance = Provenance()
        provide = partial(self._provide, holders=world or team)
        bracket, spectrum = provide(None)
        self.bracket, self.species = bracket, bracket.operator.species
        self.table = MassTable(bracket, spectrum) if collisions.mass_treatment == "massive" else None
        if (
            self.table
            and (mass2 := masses_in_advance(bracket.operator, model, collisions.mass_max)) is not None
        ):
            self.table.cover(mass2, provide, margin=0)
        galerkin = Galerkin(self.table or bracket, collisions.mass_treatment, team)
        self.methods: dict[str, Solver] = {"galerkin": galerkin}
        if spectrum:
            # Imported here, to spare the default method the start-up of SciPy's splines.
            from hpcwall.boltzmann.lattice import Lattice

            self.methods["lattice"] = Lattice(spectrum.loss, partial(spectrum.gain, team=team), galerkin)

    def __call__(self, problem: Problem) -> Perturbation:
        if self.table:
            self.table.cover(_mass2(problem.background), partial(self._provide, holders=self.team))
        return self.methods[problem.settings.method](problem)

    def table_bytes(self, background: Background, ranks: int) -> float:
        """What a rank holds of the mass table, once it serves this background. One rank may ask alone."""
        if not self.table:
            return 0.0
        mass2 = _mass2(background)
        if not mass2.max() <= HEAVIEST**2:
            raise NumericalError(
                f"a species out of equilibrium has m/T = {mass2.max() ** 0.5:.3g}, "
                f'and mass_treatment = "massive" ends at {HEAVIEST:g}'
            )
        held = {key: knot.bracket.operator for key, knot in self.table.knots.items()}
        kept = held if MassAxes.of(mass2) == self.table.axes else {}
        operators = (kept | knot_operators(self.table.operator, mass2)).values()
        return self.collisions.table_bytes(operators, self._orders, self._lattice, ranks)

    def _provide(self, operator: Operator | None, holders: Team) -> tuple[Bracket, Spectrum | None]:
        """Without an operator, the massless spectrum, which `provenance` then describes."""
        collisions = self.collisions
        spectrum, cached = provide_spectrum(collisions, holders, operator)
        if collisions.truncates:
            spectrum = spectrum.truncated(collisions.eigenpairs, collisions.eigenvalue_cut, holders)
        if operator is None:
            truncation = spectrum.truncation(holders) if collisions.truncates else None
            self.provenance = Provenance(spectrum.eigensolver, cached, truncation)
        elif not cached:
            self.provenance = replace(self.provenance, cached=False)
        bracket = spectrum.bracket(self._orders, holders)
        if not self._lattice:
            return bracket, None
        # This method applies the eigenpairs at every step, so each team needs them all.
        values, vectors = (holders.regroup(rows, self.team) for rows in (spectrum.values, spectrum.vectors))
        return bracket, replace(spectrum, values=values, vectors=vectors)


def _mass2(background: Background) -> Array:
    return background.m2 / background.T**2
