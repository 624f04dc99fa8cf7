"""Breaks the product in one place at a time, to see whether the tests notice.

    python tests/mutate.py                                 every list in tests/mutants
    python tests/mutate.py tests/mutants/models.toml       one list
    python tests/mutate.py --only chance                   the mutants with that word in their name

A mutant replaces the text `old` in `file` by `new`, and is caught if one of its `tests` then fails. All of that happens
in a copy of the project. The exit status is 1 unless every mutant is caught.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FLOORS = (".", "heuristics", "models", "instances")
PATIENCE = 1200  # seconds for a run of tests, with compiling; a mutant may loop for ever
HUNG = -1
TESTS_FAILED = 1  # pytest's exit status; any other but 0 means that the tests did not run


def copy_project(copy):
    """Files keep their times, so a copy that is used again keeps its compiled kernels."""
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "node_modules")
    shutil.copytree(ROOT, copy, ignore=unwanted, dirs_exist_ok=True)


def run_tests(copy, tests):
    """Returns pytest's exit status, and its last lines."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(copy / floor) for floor in FLOORS)}
    environment.setdefault("FLS_BENCHMARK_DATA", str(ROOT.parent / "shared"))
    options = ["--exitfirst", "--lazy-kernels", "--hypothesis-profile", "hasty", "--tb", "no"]
    command = [sys.executable, "-m", "pytest", *options, *tests]
    try:
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        return HUNG, f"no end after {PATIENCE} s"
    return done.returncode, " ".join(done.stdout.splitlines()[-3:])


@contextmanager
def mutated(copy, mutant):
    path = copy / mutant["file"]
    path.write_text(path.read_text("utf-8").replace(mutant["old"], mutant["new"]), "utf-8")
    try:
        yield
    finally:
        shutil.copy2(ROOT / mutant["file"], path)


def verdict_on(copy, mutant):
    """Returns a word, and the reason for it."""
    path = copy / mutant["file"]
    places = path.read_text("utf-8").count(mutant["old"]) if path.exists() else 0
    if places != 1:
        return "stale", f"its old text occurs {places} times"
    with mutated(copy, mutant):
        status, last_lines = run_tests(copy, mutant["tests"])
    return {0: "survived", TESTS_FAILED: "caught"}.get(status, "not run"), last_lines


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("lists", nargs="*", type=Path, default=sorted((ROOT / "tests/mutants").glob("*.toml")))
    parser.add_argument("--only", action="append", help="a word of the mutants' names; may be given several times")
    parser.add_argument("--copy", type=Path, help="a folder for the copy, to keep its kernels between runs")
    parser.add_argument("--trust", action="store_true", help="don't check first that the tests pass unbroken")
    arguments = parser.parse_args()

    mutants = [mutant for path in arguments.lists for mutant in tomllib.loads(path.read_text("utf-8"))["mutant"]]
    mutants = [mutant for mutant in mutants if any(word in mutant["name"] for word in arguments.only or [""])]
    verdicts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        copy = (arguments.copy or Path(scratch)).resolve()
        copy_project(copy)
        if not arguments.trust:
            status, last_lines = run_tests(copy, sorted({test for mutant in mutants for test in mutant["tests"]}))
            if status:
                sys.exit(f"The tests fail with nothing broken: {last_lines}")
        for mutant in mutants:
            verdict, reason = verdict_on(copy, mutant)
            verdicts[verdict] += 1
            print(f"{verdict:9} {mutant['name']}: {reason}", flush=True)
    print(f"{len(mutants)} tried, {verdicts['caught']} caught")
    sys.exit(verdicts["caught"] < len(mutants))


if __name__ == "__main__":
    main()
