"""`amplitudes`, from the settings to the report and the file, for the command and the function alike."""

from dataclasses import replace
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.io.matrix_elements import write_matrix_elements
from hpcwall.io.reports import Report, make_report
from hpcwall.parallel.team import Team
from hpcwall.studies.amplitudes import amplitudes_study
from hpcwall.studies.settings import Settings


def list_amplitudes(
    settings: Settings, team: Team, everything: bool, output: Path | None, force: bool
) -> Report:
    """Rank 0 does the work, which is short, and every rank gets the report."""
    collisions = settings.collisions
    if collisions.matrix_elements is not None and (everything or output):
        raise InputError(
            "collisions.matrix_elements: only its species can be listed, and it is a file already"
        )

    def work() -> Report:
        listing = collisions.listing(settings.model, everything)
        if output is not None:
            write_matrix_elements(output, listing, force)
        result = amplitudes_study(
            listing, None if collisions.matrix_elements else collisions.amplitudes, team
        )
        warnings = [] if everything or settings.model is None else collisions.warnings(settings.model)
        return make_report(replace(result, file=output), settings, False, warnings)

    return team.on_root(work)
