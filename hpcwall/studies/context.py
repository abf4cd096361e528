"""What holds for every study of a model: the checks before it, and what its result says of the model."""

from contextlib import suppress
from dataclasses import dataclass

from hpcwall.base.errors import Verdict
from hpcwall.models.checks import errors_as_bad_input, model_warnings
from hpcwall.models.schemes import renormalisation
from hpcwall.models.statistics import check_statistics
from hpcwall.studies.settings import Settings


@dataclass(frozen=True)
class ModelFacts:
    """The `warnings` are those about the model itself."""

    scheme: str | None = None
    renormalisation_scale: float | None = None
    warnings: tuple[str, ...] = ()


def check_settings(settings: Settings) -> None:
    """Refuse a model that misbehaves, or that does not suit the collisions."""
    assert settings.model is not None
    settings.collisions.check_model(settings.model)
    _, processes = settings.collisions.physics()
    with errors_as_bad_input(f"model {type(settings.model).__name__}"), suppress(Verdict):
        check_statistics(settings.model, dict.fromkeys(leg for one in processes for leg in one.legs))


def model_facts(settings: Settings, collides: bool = True) -> ModelFacts:
    if settings.model is None:
        return ModelFacts()
    species = settings.collisions.physics()[0] if collides else ()
    warnings = model_warnings(settings.model, species, settings.transition.gev)
    warnings += settings.collisions.warnings(settings.model) if collides else []
    return ModelFacts(*renormalisation(settings.model), tuple(warnings))
