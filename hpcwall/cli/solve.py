"""`hpcwall solve`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from hpcwall.cli.arguments import add_input_arguments
from hpcwall.cli.common import run_study
from hpcwall.cli.formatting import number, provenance
from hpcwall.parallel.team import Team
from hpcwall.studies.point import solve_point


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)


def run(args: Namespace, team: Team) -> int:
    return run_study(args, team, solve_point, summary)


def summary(results: dict[str, Any]) -> str:
    facts = (("T_c", ".6g"), ("T_n", ".6g"), ("v_J", ".4f"))
    lines = ["   ".join(f"{key} = {results[key]:{form}}" for key, form in facts if results[key] is not None)]
    walls = {"with δf": results, "equilibrium": results["equilibrium"]}
    if results["status"] == "ok" and not results["friction_by_species"]:  # no species leaves equilibrium
        del walls["with δf"]
    if results["message"] and results["message"] == results["equilibrium"]["message"]:
        lines.append(f"{results['status']}: {results['message']}")
    else:
        columns = [_column(wall) for wall in walls.values()]
        labels = list(columns[0] | columns[-1])
        width = max(12, 2 + max(map(len, labels)))
        rows = {"": list(walls)} | {label: [one.get(label, "-") for one in columns] for label in labels}
        lines.append("")
        for label, cells in rows.items():
            lines.append((f"{label:{width}}" + "".join(f"{cell:22}" for cell in cells)).rstrip())
        lines += [f"{name}: {wall['message']}" for name, wall in walls.items() if wall["message"]]
        if results["status"] == "ok" and "with δf" in walls:
            lines += ["", "± is the numerical error alone; `hpcwall uncertainty` gives that of the physics"]
    return "\n".join([*lines, "", provenance(results)]).lstrip()


def _column(wall: dict[str, Any]) -> dict[str, str]:
    if wall["status"] != "ok":
        return {"status": wall["status"]}
    rows = {"status": "ok", "regime": wall["regime"], "v_w": f"{wall['v_w']:.5f} ± {wall['v_w_error']:.0e}"}
    rows |= {f"L_{name} T_n": number(width, ".3f") for name, width in wall["widths"].items()}
    rows |= {f"δ_{name}": number(offset, ".4f") for name, offset in wall["offsets"].items()}
    return rows | {key: f"{wall[key]:.6g}" for key in ("T_plus", "T_minus")}
