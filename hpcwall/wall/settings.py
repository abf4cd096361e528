"""The `[wall]` section."""

from dataclasses import dataclass

from hpcwall.base.options import option


@dataclass(frozen=True)
class WallSettings:
    """`moments` concerns the tanh alone. `quadrature_points` are in each z-element."""

    moments: str = option("paper", choices=("paper", "action"))
    quadrature_points: int = option(16, least=3, most=200)
    tolerance: float = option(0.002, above=0, most=1)
    all_solutions: bool = False
    profile: str = option("tanh", choices=("tanh", "exact"))

    @property
    def has_other_moments(self) -> bool:
        """Whether the moments of the action can take over, should these have no root."""
        return self.profile == "tanh" and self.moments == "paper"
