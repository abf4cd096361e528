"""Solve every model along each of its parameters: `make sweep`, or `make sweep AGAINST=commit`.

It fails on an exception, on too many points that do not converge, and on a jump of v_w with no cause.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

from tests.support import ROOT
from tests.sweep.lines import LINES, write_inputs
from tests.sweep.points import solve, use_tree
from tests.sweep.verdicts import MOST_UNCONVERGED, Point, differences, jump_between, suspects

BUILD = ROOT / "build" / "sweep"
INPUTS = BUILD / "inputs"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="also list the points that differ from its")
    parser.add_argument("--only", default="", help="only the lines whose name holds this text")
    parser.add_argument("--processes", type=int, default=min(os.cpu_count() or 1, 8))
    args, start = parser.parse_args(), time.monotonic()
    lines = [line for line in LINES if args.only in str(line)]
    if not lines:
        parser.error(f"no line is named {args.only}")
    write_inputs(INPUTS)

    with tempfile.TemporaryDirectory() as cache, workers(ROOT, cache, args.processes) as pool:
        found = sweep(pool, lines)
        with ThreadPoolExecutor(args.processes) as threads:
            faults = sum(threads.map(lambda line: list(faults_of(pool, line, found[line])), lines), [])
    (BUILD / "last.json").write_text(json.dumps({str(line): points for line, points in found.items()}))
    every = [(line, point) for line, points in found.items() for point in points]
    unconverged = [(line, point) for line, point in every if point.failure]
    for line, point in unconverged:
        print(f"not converged: {line} = {point.value}: {point.failure}")
    if len(unconverged) > MOST_UNCONVERGED * len(every):
        faults.append(f"more than {MOST_UNCONVERGED:.1%} of the points did not converge")
    print(f"{len(every)} points in {time.monotonic() - start:.0f} s; {len(unconverged)} not converged")

    if args.against:
        compare(found, earlier(args.against, lines, args.processes), args.against)
    print(*(f"FAULT: {fault}" for fault in faults), "" if faults else "the sweep is clean", sep="\n")
    return bool(faults)


def workers(tree, cache, count):
    """Processes that run the code in this tree."""
    return ProcessPoolExecutor(count, get_context("spawn"), use_tree, (str(tree), cache))


def sweep(pool, lines):
    tasks = {
        line: [(x, pool.submit(solve, line.arguments(x, INPUTS))) for x in line.values()] for line in lines
    }
    found = {}
    for line, futures in tasks.items():
        points = found[line] = [Point(value, future.result()) for value, future in futures]
        statuses = Counter(point.result["status"] for point in points).most_common()
        seconds = sum(point.result["cpu_seconds"] for point in points)
        print(f"{str(line):28}{seconds:5.0f} s  " + ", ".join(f"{n} {x}" for x, n in statuses), flush=True)
    return found


def faults_of(pool, line, points):
    solved = list(points)

    def at(value):
        solved.append(Point(value, pool.submit(solve, line.arguments(value, INPUTS)).result()))
        return solved[-1].result

    for pair in suspects(points):
        if jump := jump_between(*pair, at):
            first, second = jump
            yield f"{line}: v_w jumps from {first.v_w:.4f} to {second.v_w:.4f} at {first.value}"
    for point in solved:
        if point.result["status"] in ("exception", "refused"):
            yield f"{line} = {point.value}: {point.result['status']}: {point.result['message']}"


def earlier(commit, lines, processes):
    """The points by the code of that commit. They are kept for as long as the inputs stay the same."""
    name = subprocess.check_output(["git", "rev-parse", f"{commit}^{{commit}}"], cwd=ROOT, text=True).strip()
    tree, found = BUILD / name, {}
    if not (tree / "hpcwall").exists():
        tree.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    print(f"\nthe same points at {commit}")
    with tempfile.TemporaryDirectory() as cache, workers(tree, cache, processes) as pool:
        for line in lines:
            inputs = [path.read_text("utf-8") for path in sorted(INPUTS.glob(f"{line.family}.*"))]
            asked = repr([inputs, line.values(), line.arguments(0, INPUTS)[1:]])
            kept = tree / f"{line}-{hashlib.sha256(asked.encode()).hexdigest()[:12]}.json"
            if not kept.exists():
                kept.write_text(json.dumps(sweep(pool, [line])[line]))
            found[line] = [Point(*point) for point in json.loads(kept.read_text())]
    return found


def compare(found, before, commit):
    count = 0
    for line, points in found.items():
        for now, then in zip(points, before[line], strict=True):
            if changes := differences(now.result, then.result):
                count += 1
                print(f"{line} = {now.value}: {'; '.join(changes)}")
    print(f"{count} points differ from {commit}")


if __name__ == "__main__":
    sys.exit(main())
