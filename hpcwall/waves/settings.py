"""The `[waves]` section."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.base.options import option
from hpcwall.waves.detectors import QUANTITIES, Noise, lisa, read_noise


@dataclass(frozen=True)
class WavesSettings:
    """`turbulence` is the share of the fluid's kinetic energy that becomes turbulent.

    `gauge_friction` is Σ g² Δm over the gauge bosons, in the model's unit; it is computed when left out.
    """

    v_w: float | None = option(None, least=1e-3, most=1)
    heated_shell: bool = True
    sound: str = option("template", choices=("template", "sound-shell"))
    turbulence: float = option(0.0, least=0, most=1)
    gauge_friction: float | None = option(None, least=0)
    years: float = option(3.0, above=0, most=1e4)
    noise: Path | None = None
    noise_quantity: str | None = option(None, choices=tuple(QUANTITIES))
    band: bool = False
    noise_column: int | None = option(None, least=1)

    def __post_init__(self) -> None:
        if self.noise is not None and self.noise_quantity is None:
            raise InputError(
                "waves.noise_quantity: required with waves.noise; say whether its noise is "
                '"omega" (h²Ω), "psd" (S_h in 1/Hz), "asd" (its square root) or "strain" (h_c = √(f S_h))'
            )
        for key in "noise_quantity", "noise_column":
            if self.noise is None and getattr(self, key) is not None:
                raise InputError(f"waves.{key}: has no meaning without a file in waves.noise")
        if self.band and self.v_w is not None:
            raise InputError("waves.band: comes from the uncertainty of the computed v_w; remove waves.v_w")
        _ = self.detector  # a bad file is refused before any work

    @cached_property
    def detector(self) -> Noise:
        if self.noise is None or self.noise_quantity is None:
            return lisa()
        try:
            return read_noise(self.noise, self.noise_quantity, self.noise_column)
        except InputError as error:
            raise InputError(f"waves.noise: {error}") from None
