"""Equilibrium walls of the singlet beside a table of other codes' speeds.

    python benchmarks/equilibrium_table.py TABLE.csv OUT.jsonl [--every N] [--first K]

The table has the columns m_s, lambda_hs, lambda_s and T_n, for `resummation = "none"`, and one or more that
end in `equilibrium_v_w`, where 0 or 1 means no wall. Rows that OUT already holds are not solved again.
"""

import argparse
import csv
import json
from collections import Counter
from pathlib import Path

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.models.singlet import Singlet
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import make_bubble
from hpcwall.studies.walls import find_walls
from hpcwall.transition.choice import NoSuchStep
from hpcwall.transition.settings import TransitionSettings


def solve(row):
    model = Singlet(row["m_s"], row["lambda_hs"], row["lambda_s"], resummation="none")
    settings, facts = Settings(model=model, transition=TransitionSettings(T_n=row["T_n"])), {}
    try:
        walls = find_walls(make_bubble(settings), settings, None)
        facts["warnings"] = walls.warnings
        if walls.failure:
            raise walls.failure
    except (Verdict, NumericalError, NoSuchStep) as failure:
        return facts | {"status": getattr(failure, "status", "no_transition"), "message": str(failure)}
    return facts | {"status": "ok", "v_w": walls.solutions[0].v_w}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--first", type=int, default=0)
    args = parser.parse_args()
    with args.table.open() as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    with args.out.open("a+") as out:
        out.seek(0)
        done = {record["row"]: record for record in map(json.loads, out)}
        for index in range(args.first, len(rows), args.every):
            if index not in done:
                done[index] = {"row": index} | solve(rows[index])
                print(json.dumps(done[index]), file=out, flush=True)

    print(len(done), "rows:", dict(Counter(record["status"] for record in done.values())))
    compared = agreed = 0
    for index, record in sorted(done.items()):
        theirs = [value for key, value in rows[index].items() if key.endswith("equilibrium_v_w")]
        if all(0 < value < 1 for value in theirs):
            compared += 1
            if "v_w" in record and min(abs(record["v_w"] - value) for value in theirs) < 0.01:
                agreed += 1
            else:
                print(index, list(rows[index].values())[:5], theirs, record.get("v_w") or record["message"])
    print(f"{agreed} of the {compared} rows with a wall in every column agree to 0.01 with the nearer")


if __name__ == "__main__":
    main()
