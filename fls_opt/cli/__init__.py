"""The `fls` command.

planning   init, solve, serve, retime, quote
reviewing  validate, check, report, explain
analysis   sequence, bound, compare, sweep, export, import
research   generate, convert, bench, reproduce, compile
shared     the options and habits that the commands share
display    how they print text, tables, plans and the progress of a run
streams    standard output and error, which may fail without ending a command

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
from fls_opt.cli import analysis, planning, research, reviewing
from fls_opt.cli.display import say
from fls_opt.cli.streams import ForgivingStream

PANELS = {"Plan": planning, "Review": reviewing, "Analyse": analysis, "Experiment": research}  # of the help
BAD_INPUT = 2  # the exit status
ONLY_PRINTING = {"validate", "check", "explain", "bound", "sequence"}  # the other commands save their result

app = typer.Typer(
    help="Schedule a steel mill's finishing lines. Start with `fls init EXPORT --out mill`"
    " or `fls generate --out mill`, and then `fls solve mill --out plan`.",
    epilog="Exit status: 0 done, 1 the schedule checked breaks a hard rule, 2 bad input or usage.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for panel, module in PANELS.items():
    for name, command in module.COMMANDS.items():
        app.command(name, rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    """Prints the version and exits, if --version is given."""
    if asked:
        print(f"fls-opt {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Takes the options that come before a command."""


class _Warnings(logging.Handler):
    """Prints what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "warning: ")


def main() -> None:
    """Runs the command that is named on the command line. Bad input ends it with a message, not a traceback."""
    logging.getLogger("fls_opt").addHandler(_Warnings())
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it acts like Ctrl-C
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the search
    output = ForgivingStream(sys.stdout)
    sys.stdout, sys.stderr = output, ForgivingStream(sys.stderr)
    try:
        app(prog_name="fls")
    except SystemExit as ending:
        output.flush()
        if output.failure:
            is_lost = not ending.code and not ONLY_PRINTING.isdisjoint(sys.argv[1:2])
            say(f"standard output: can't be written: {output.failure}", "error: " if is_lost else "warning: ")
            sys.exit(BAD_INPUT if is_lost else ending.code)
        raise
    except InputError as error:
        say(str(error), "error: ")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("out of memory", "error: ")
        sys.exit(BAD_INPUT)
