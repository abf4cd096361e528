"""A convergence study with its journal, for the command and the function alike."""

from pathlib import Path

from hpcwall.io.resuming import journalled
from hpcwall.io.settings import settings_tables
from hpcwall.parallel.team import Team
from hpcwall.studies.converge import ConvergenceResult, converge_study, tasks
from hpcwall.studies.settings import Settings

_FREE_KEYS = ("collisions.layout", "collisions.eigensolver", "wall.tolerance", "wall.all_solutions")


def resumable_study(
    settings: Settings, levels: int, output: Path, team: Team, force: bool
) -> ConvergenceResult:
    """The journal lies beside `output`. The caller removes it once the result is stored."""
    tables = settings_tables(settings) | {"converge": {"levels": levels}}
    with journalled(output, tables, len(tasks(levels)), _FREE_KEYS, team, force) as journal:
        return converge_study(settings, levels, journal, team)
