"""Time WallGoCollision, with its default accuracy, on the top's processes of BM1; print one JSON object.

A small basis is timed and scaled up to N = 11 by the number of integrals.
"""

import json
import math
import tempfile
import time
from pathlib import Path

import WallGoCollision as peer

TIMED_BASIS, NEEDED_BASIS = 4, 11
GLUON_EXCHANGE = "gs^4*(_s^2 + _u^2)/(_t - mg2)^2"
# Twice our amplitudes: WallGo halves the sum over both orders of the final legs.
AMPLITUDES = {
    (0, 0, 1, 1): "(32/9)*gs^4*_u*_t/(_t - mq2)^2",
    (0, 1, 0, 1): f"16*{GLUON_EXCHANGE} - (64/9)*gs^4*_s*_u/(_u - mq2)^2",
    (0, 2, 0, 2): f"(80/3)*{GLUON_EXCHANGE}",
    (0, 0, 0, 0): f"(16/3)*{GLUON_EXCHANGE}",
}


def peer_model(file, parameters, statistics, out_of_equilibrium):
    """From a matrix-element file, and the tables that hpcwall's `[collisions]` takes with it."""
    definition = peer.ModelDefinition()
    for listed in json.loads(file.read_text())["particles"]:
        particle = peer.ParticleDescription()
        particle.name, particle.index = listed["name"], listed["index"]
        particle.type = getattr(peer.EParticleType, f"e{statistics[particle.name].title()}")
        particle.bInEquilibrium, particle.bUltrarelativistic = particle.name not in out_of_equilibrium, True
        definition.defineParticleSpecies(particle)
    for name, value in parameters.items():
        definition.defineParameter(name, value)
    physics = peer.PhysicsModel(definition)
    if not physics.loadMatrixElements(str(file)):
        raise SystemExit("WallGoCollision did not load the matrix elements")
    return physics


def model(folder):
    statistics = {"top": "fermion", "gluon": "boson", "quark": "fermion"}
    g2 = 4 * math.pi * 0.12
    parameters = {"gs": math.sqrt(g2), "mg2": 2 * g2, "mq2": g2 / 6}
    content = {
        "particles": [{"index": index, "name": name} for index, name in enumerate(statistics)],
        "matrixElements": [
            {"externalParticles": legs, "parameters": list(parameters), "expression": expression}
            for legs, expression in AMPLITUDES.items()
        ],
    }
    (folder / "elements.json").write_text(json.dumps(content))
    return peer_model(folder / "elements.json", parameters, statistics, ["top"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        physics = model(Path(name))
    tensor = physics.createCollisionTensor(TIMED_BASIS)
    start = time.process_time()
    tensor.computeIntegralsAll()
    seconds, timed = time.process_time() - start, tensor.countIndependentIntegrals()
    needed = physics.createCollisionTensor(NEEDED_BASIS).countIndependentIntegrals()
    print(json.dumps({"timed": timed, "needed": needed, "estimated_seconds": seconds * needed / timed}))
