"""Everything that determines a result; one attribute for each section of an input file."""

from dataclasses import dataclass, field

from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.models.base import Model, restricted
from hpcwall.studies.presets import PhysicsSettings
from hpcwall.transition.settings import TransitionSettings
from hpcwall.wall.settings import WallSettings
from hpcwall.waves.settings import WavesSettings


@dataclass(frozen=True)
class Settings:
    """`model` is None for the commands that need none."""

    model: Model | None = None
    transition: TransitionSettings = field(default_factory=TransitionSettings)
    collisions: CollisionSettings = field(default_factory=CollisionSettings)
    boltzmann: BoltzmannSettings = field(default_factory=BoltzmannSettings)
    wall: WallSettings = field(default_factory=WallSettings)
    waves: WavesSettings | None = None  # a scan computes the signal only if its input has this section
    physics: PhysicsSettings = field(default_factory=PhysicsSettings)

    @property
    def solves_wall(self) -> bool:
        """False if `[waves]` gives the speed, which `waves` and `scan` then take."""
        return self.waves is None or self.waves.v_w is None

    @property
    def solves_boltzmann(self) -> bool:
        """Whether `waves` and `scan` need the collision operator."""
        return self.solves_wall and not self.collisions.in_equilibrium

    def __post_init__(self) -> None:
        """The model takes the limits in `transition`, and collisions that come from its theory follow it."""
        if self.model is not None:
            object.__setattr__(self, "model", restricted(self.model, self.transition.domain))
        object.__setattr__(self, "collisions", self.collisions.for_model(self.model))
