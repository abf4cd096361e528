"""Find T_n (S₃/T = 140) with CosmoTransitions, on hpcwall's own potential; print one JSON object.

python benchmarks/cosmotransitions_point.py INPUT.toml
"""

import contextlib
import io
import json
import sys
import time
from pathlib import Path

import numpy as np
from cosmoTransitions.generic_potential import generic_potential
from cosmoTransitions.transitionFinder import tunnelFromPhase

sys.path.insert(0, str(Path(__file__).parents[1]))
from hpcwall.io.document import read_document  # noqa: E402
from hpcwall.io.settings import read_settings  # noqa: E402


class Adapter(generic_potential):
    def init(self, model):
        # It starts in the singlet's phase, as it can lose track at the step of second order into that.
        self.model, self.Ndim, self.Tmax = model, len(model.field_names), 0.6 * model.scale

    def Vtot(self, X, T, include_radiation=True):
        return self.model.potential(np.moveaxis(np.asarray(X, dtype=float), -1, 0), T)

    # It differentiates this in the fields and in T, so the terms without T do no harm.
    V1T_from_X = Vtot

    def V0(self, X):
        return self.Vtot(X, 0.0)

    def approxZeroTMin(self):
        return [self.model.vacuum]

    def forbidPhaseCrit(self, X):
        return bool((np.asarray(X) < -5).any())  # mirror images


if __name__ == "__main__":
    adapter = Adapter(read_settings(read_document(Path(sys.argv[1]))).model)
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        critical = max(
            adapter.calcTcTrans(), key=lambda one: np.linalg.norm(one["high_vev"] - one["low_vev"])
        )
        # It fails on the thin walls just below T_c and at the very end of a phase, so it is spared both.
        false, hottest = adapter.phases[critical["high_phase"]], 0.98 * critical["Tcrit"]
        false.T[0] *= 1.01
        T_n = tunnelFromPhase(adapter.phases, false, adapter.Vtot, adapter.gradV, hottest)["Tnuc"]
    print(json.dumps({"T_n": float(T_n), "seconds": time.process_time() - start}))
