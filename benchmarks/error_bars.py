"""How far v_w moves at a much higher resolution, in units of its `v_w_error`, on points of finished scans.

    python benchmarks/error_bars.py SCAN.h5... [--count 60]

The scans must be of the singlet, with default settings.
"""

import argparse

import numpy as np

import hpcwall

FINE = {
    "boltzmann": {"radial_functions": 16, "angular_functions": 16, "z_elements": 36, "z_range": 12_000.0},
    "wall": {"quadrature_points": 32},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scans", nargs="+")
    parser.add_argument("--count", type=int, default=60)
    args = parser.parse_args()
    points = [
        scan.input["model"] | point
        for scan in map(hpcwall.load, args.scans)
        for point in scan.points
        if point["status"] == "ok"
    ]
    moves, errors = [], []
    for point in np.random.default_rng(0).permutation(points)[: args.count]:
        model = hpcwall.Singlet(point["m_s"], point["lambda_hs"], point["lambda_s"])
        moves.append(abs(hpcwall.solve(model, point["T_n"], **FINE).v_w - point["v_w"]))
        errors.append(point["v_w_error"])
    ratios = np.divide(moves, errors)
    print(f"{len(moves)} points. v_w moves by {max(moves):.4f} at most.")
    print(f"Over v_w_error: median {np.median(ratios):.2f}, largest {ratios.max():.2f}.")


if __name__ == "__main__":
    main()
