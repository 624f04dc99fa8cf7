"""The `fls` command.

planning  init, solve, retime, check, validate, report, explain, quote
analysis  sequence, bound, compare, export
research  generate, convert, bench, reproduce, compile
shared    the options and habits that the commands share
display   what they print

Each command imports what it needs when it runs, because imports count against its time limit.
"""

import logging
import os
import signal
import sys
from typing import Annotated

import typer

from fls_instances.errors import InputError
from fls_opt import __version__
from fls_opt.cli import analysis, planning, research
from fls_opt.cli.display import say

app = typer.Typer(
    help="Schedule a steel mill's finishing lines. Start with `fls init EXPORT --out mill`"
    " or `fls generate --out mill`, and then `fls solve mill --out plan`.",
    epilog="Exit status: 0 done, 1 the schedule checked breaks a hard rule, 2 bad input or usage.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for panel, module in {"Plan": planning, "Analyse": analysis, "Experiment": research}.items():
    for name, command in module.COMMANDS.items():
        app.command(name, rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fls-opt {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "warning: ")


def main() -> None:
    logging.getLogger("fls_opt").addHandler(_Warnings())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # cron's locale may not have every letter of a coil's name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fls")
    except InputError as error:
        say(str(error), "error: ")
        sys.exit(2)
    except MemoryError:
        say("out of memory", "error: ")
        sys.exit(2)
