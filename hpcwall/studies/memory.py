"""The memory that a wall takes, estimated from the sizes of its arrays before any is made."""

from functools import partial

from hpcwall.base.errors import InputError
from hpcwall.boltzmann.accuracy import largest_order
from hpcwall.boltzmann.grid import NODES
from hpcwall.boltzmann.problem import BoltzmannSettings, path_counts
from hpcwall.boltzmann.response import BATCH, LEAST_COLUMNS
from hpcwall.collisions.operator import Operator
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.collisions.sizes import SpectrumSize
from hpcwall.parallel import memory
from hpcwall.parallel.team import Team
from hpcwall.studies.settings import Settings

_SOLVER_KEYS = "boltzmann.radial_functions, angular_functions and z_elements"
_SPLINES = 2.3  # for each z-element, at a usual width of the wall
_JACOBIANS = 3  # that are held while another is made


def spectrum_size(collisions: CollisionSettings) -> SpectrumSize:
    return SpectrumSize(
        collisions.operator(), collisions.layout, collisions.eigensolver, collisions.leading()
    )


def bytes_per_rank(settings: Settings, ranks: int) -> float:
    """The peak of a solve on that many ranks, with a cold cache and no automatic refinement."""
    building = spectrum_size(settings.collisions).peak_bytes(ranks)
    return mass_table_bytes(settings, ranks) + max(building, solver_bytes(settings, ranks))


def mass_table_bytes(settings: Settings, ranks: int) -> float:
    """If the masses end at `mass_max`. A heavier wall extends the table."""
    collisions, boltzmann = settings.collisions, settings.boltzmann
    knots = collisions.table_in_advance(settings.model)
    return collisions.table_bytes(knots, largest_order(boltzmann), boltzmann.method == "lattice", ranks)


def check_memory(settings: Settings, team: Team, world: Team | None = None) -> float:
    """Refuse, on all ranks alike, what cannot fit. Returns the bytes that a rank may take.

    Teams that split a `world` among them call this at once.
    """
    everyone, spectrum = world or team, spectrum_size(settings.collisions)
    allowed, apart = memory.allowance(everyone), everyone.size > team.size
    if apart:  # all the ranks build the spectrum, and each team solves
        spectrum.check(everyone)

    def solving(ranks: int) -> float:
        return mass_table_bytes(settings, ranks) + solver_bytes(settings, ranks, holders=everyone.size)

    shortfall = memory.shortfall(partial(bytes_per_rank, settings), team.size, allowed, spectrum.limit)
    if builds_nothing := shortfall and (apart or spectrum.cached):
        shortfall = memory.shortfall(solving, team.size, allowed)
    if shortfall := everyone.broadcast(shortfall):
        in_solver = builds_nothing or solver_bytes(settings, team.size) > spectrum.peak_bytes(team.size)
        keys = _SOLVER_KEYS if in_solver else "collisions.momentum_points and angle_points"
        raise InputError(f"{keys}: this resolution {shortfall}")
    return allowed


def solver_bytes(
    settings: Settings,
    ranks: int,
    solves: tuple[BoltzmannSettings, ...] = (),
    holders: int = 1,
    wall: bool = True,
) -> float:
    """While the Boltzmann equation is solved at these resolutions: by default, the input's and its checks.

    Before that, the spectrum is summed into its bracket, on these ranks or on as many `holders`.
    A `wall` whose shape is solved for adds its Jacobian, which rank 0 holds.
    """
    boltzmann, spectrum = settings.boltzmann, spectrum_size(settings.collisions)
    operator, thin = spectrum.operator, boltzmann.thinned()
    bracket = min(largest_order(boltzmann), operator.angle_points) * operator.radial_size**2
    work = max(
        (_lattice if resolution.method == "lattice" else _galerkin)(operator, resolution, ranks)
        + (_wall(settings, operator, resolution, ranks) if wall else 0)
        for resolution in solves or (boltzmann, thin.refined("radial"), thin.refined("angular"))
    )
    solving = bracket + work + spectrum.held_doubles(ranks) * (boltzmann.method == "lattice")
    summing = 0 if solves else 3 * bracket + spectrum.held_doubles(max(ranks, holders))
    return memory.BASE + 8 * max(solving, summing)


def _wall(settings: Settings, operator: Operator, resolution: BoltzmannSettings, ranks: int) -> float:
    """Doubles: the trials and Jacobians that a search keeps, and the larger stage of making one more.

    First δf responds on the nodes, a batch of columns at a time. Then that is taken to the wall's own points.
    """
    fields = len(settings.model.field_names) if settings.model else 1
    species, elements, rule = len(operator.species), resolution.z_elements, settings.wall.quadrature_points
    if settings.wall.profile == "exact":
        # Imported here, to spare the tanh the start-up of SciPy's splines.
        from hpcwall.wall.splines import COARSE_ELEMENTS, OVERLAP, points_between_knots

        splines, points = _SPLINES * elements, _SPLINES * elements * points_between_knots(rule)
        columns, local = fields * (_SPLINES * min(elements, COARSE_ELEMENTS) + 3) + 2, OVERLAP * fields + 2
    else:
        splines, points, columns, local = 0, elements * rule, 2 * fields, 2 * fields
    basis = resolution if resolution.method == "galerkin" else resolution.preconditioner()
    nodes, n = NODES * elements, species * basis.radial_functions * basis.angular_functions + 2
    chi = nodes * n / min(ranks, elements)
    batch = chi * min(columns, max(BATCH / chi, LEAST_COLUMNS))
    responding = 5 * batch + 30 * chi + nodes * columns * (2 * fields + 4 * species + 12)
    spreading = (points * (species + 3 + fields) + 2 * nodes * (species + 4)) * columns
    kept = _JACOBIANS * (2 * fields * splines + 2 * nodes) * columns
    return kept + points * (8 * fields * local + 60) + max(responding, spreading)


def _galerkin(operator: Operator, settings: BoltzmannSettings, ranks: int) -> float:
    """Doubles: each element's factors and responses, the tree's seams, and an element being assembled."""
    n = len(operator.species) * settings.radial_functions * settings.angular_functions + 2
    elements = -(-settings.z_elements // ranks)
    levels = (min(ranks, settings.z_elements) - 1).bit_length()
    each = 11 if ranks <= 2 else 16  # a slab at an end of the grid keeps fewer responses
    species, radial = len(operator.species), settings.radial_functions
    at_node = species * (4 * operator.momentum_points + 14 * radial**2) + (species * radial + 12) * n
    return (each * elements + 9 * levels + 60) * n * n + NODES * elements * at_node


def _lattice(operator: Operator, settings: BoltzmannSettings, ranks: int) -> float:
    """Doubles: the lattice's Krylov vectors and stencils, the slab's paths, and its share of the links."""
    counts, nodes = path_counts(settings), NODES * -(-settings.z_elements // ranks)
    paths = 2 * (counts.reflected + counts.passing)
    slab = paths * (16 * counts.across + 2 * counts.homeward + NODES * counts.outward)
    slab += 30 * counts.outward * counts.across
    links = 30 * settings.z_elements * paths * -(-counts.across // ranks)
    coarse = _galerkin(operator, settings.preconditioner(), ranks)
    return 42 * nodes * operator.dimension + len(operator.species) * (nodes * slab + links) + coarse
