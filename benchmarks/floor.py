"""A default point beside its floor: the same arithmetic, were it done in one call.

    python benchmarks/floor.py

The operations of the elimination are counted, and timed as one matrix product. The points at which the
potential is needed are counted too, and timed in a few large batches.
"""

# ruff: noqa: E402 (the threads are chosen before NumPy loads)
from hpcwall.parallel.machine import keep_freed_memory, use_one_thread

use_one_thread()
keep_freed_memory()

import time
from collections import Counter

import numpy as np

from hpcwall.boltzmann.elimination import Run
from hpcwall.models.singlet import Singlet
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.point import solve_point
from hpcwall.studies.settings import Settings

BP1, TURNS, BATCH = (103.8, 0.72, 1.0), 20, 2000


def counted(work):
    counts, factor, potential = Counter(), Run.__init__, Singlet.potential

    def counting_factor(run, elements, closed):
        elements = list(elements)
        counts["operations"] += sum(22 * len(element.from_near) ** 3 for element in elements)
        counts["factorisations"] += 1
        factor(run, elements, closed)

    def counting_potential(model, fields, T):
        values = potential(model, fields, T)
        counts.update(points=np.size(values), calls=1)
        return values

    Run.__init__, Singlet.potential = counting_factor, counting_potential
    try:
        work()
    finally:
        Run.__init__, Singlet.potential = factor, potential
    return counts


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    service, model, stages = KineticsService(Settings(), Team()), Singlet(*BP1), Counter()

    def point():
        stages.update(solve_point(Settings(Singlet(*BP1)), Team(), service).seconds)

    counts, random = counted(point), np.random.default_rng(0)
    matrix = random.random((round((counts["operations"] / 2) ** (1 / 3)),) * 2)
    fields = np.linspace([0, 100], [200, 0], BATCH).T.copy()

    def batches():
        for _ in range(round(counts["points"] / BATCH)):
            model.potential(fields, 130.0)

    stages.clear()
    turns = [[seconds(work) for work in (point, lambda: matrix @ matrix, batches)] for _ in range(TURNS)]
    whole, product, potential = np.mean(turns, axis=0)
    print(f"a point: {whole:.3f} s;", {name: round(total / TURNS, 3) for name, total in stages.items()})
    print(
        f"{counts['factorisations']} factorisations, {counts['operations']:.2e} operations: {product:.3f} s"
    )
    print(f"{counts['calls']} calls of the potential, at {counts['points']} points: {potential:.3f} s")
    print(f"the point takes {whole / (product + potential):.1f} times its floor")


if __name__ == "__main__":
    main()
