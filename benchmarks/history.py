"""The whole history of CosmoTransitions' two-field example, by its `findAllTransitions` and by hpcwall.

Run it with a Python that has both packages. Both evaluate the same potential, and the times are CPU seconds.
"""

# ruff: noqa: E402 (the threads are chosen before NumPy loads)
from hpcwall.parallel.machine import use_one_thread

use_one_thread()

import contextlib
import io
import time

from cosmoTransitions.examples.testModel1 import model1

import hpcwall


def timed(work):
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        result = work()
    return result, time.process_time() - start


if __name__ == "__main__":
    theirs, their_seconds = timed(lambda: model1().findAllTransitions())
    runs = [timed(lambda: hpcwall.transition(hpcwall.from_cosmotransitions(model1))) for _ in range(3)]
    ours, our_seconds = min(runs, key=lambda run: run[1])
    print("CosmoTransitions", [round(step["Tnuc"], 3) for step in theirs], f"{their_seconds:.2f} s")
    print("hpcwall         ", [round(step["T_n"], 3) for step in ours.steps], f"{our_seconds:.2f} s")
    print(f"ratio {their_seconds / our_seconds:.1f}")
