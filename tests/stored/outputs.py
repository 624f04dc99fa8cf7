"""Runs each line of standard input as an `fls` command, and prints, as JSON, the names in what each one produced.

The commands run in the current folder, which should be a copy of `format-1`.
"""

import json
import shlex
import subprocess
import sys
from pathlib import Path


def outputs_of(line, run):
    """Returns the keys that a command prints as JSON, and the files that it writes with their columns or keys.

    `run` takes the command's arguments, and returns its standard output.
    """
    before = set(Path().rglob("*.*"))
    printed = run(*shlex.split(line)[1:])
    written = sorted(set(Path().rglob("*.*")) - before)
    lasting = [path for path in written if path.parent.name != "runs"]  # `fls bench` keeps its own notes there
    outputs = {path.as_posix(): names_in(path) for path in lasting}
    if "--json" in line:
        outputs["(printed)"] = " ".join(json.loads(printed))
    return outputs


def names_in(path):
    """Returns the columns of a CSV file or the keys of a summary, joined by spaces."""
    if path.suffix == ".csv":
        return path.read_text("utf-8-sig").splitlines()[0].replace(",", " ")
    if path.name == "summary.json":
        return " ".join(json.loads(path.read_text("utf-8")))
    return ""


def run_fls(*arguments):
    return subprocess.check_output([sys.executable, "-m", "fls_opt", *arguments], text=True)


if __name__ == "__main__":
    lines = sys.stdin.read().splitlines()
    print(json.dumps({line: outputs_of(line, run_fls) for line in lines}, indent=1))
