"""Prints, as JSON, the names and defaults that users of the installed release may rely on."""

import inspect
import json
from pathlib import Path

import typer

import fls_opt
from fls_opt.cli import app

TINY = Path(__file__).parent / "format-1"
REQUIRED = "(required)"


def calls():
    """Returns what a user may call, and with which arguments."""
    return {
        "names": sorted(fls_opt.__all__),
        "functions": {name: parameters_of(function) for name, function in public_functions().items()},
        "commands": {name: arguments_of(command) for name, command in commands().items()},
    }


def results():
    """Returns what the plan of a short run has. Its summary lists the settings with their defaults."""
    plan = fls_opt.solve(TINY, method="buckets", work_limit=0.01, workers=1, bound=False)
    return {
        "settings": plan.summary["settings"],
        "summary": sorted(plan.summary),
        "plan": sorted(name for name in dir(plan) if not name.startswith("_")),
    }


def public_functions():
    named = {name: getattr(fls_opt, name) for name in fls_opt.__all__}
    named |= {f"Plan.{name}": member for name, member in inspect.getmembers(fls_opt.Plan) if not name.startswith("_")}
    return {name: member for name, member in named.items() if inspect.isfunction(member)}


def parameters_of(function):
    """Describes each parameter by its default and, if it can be given without its name, by its position."""
    described = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        words = [REQUIRED if parameter.default is parameter.empty else f"default {parameter.default!r}"]
        if parameter.kind is not parameter.KEYWORD_ONLY:
            words.append(f"position {position}")
        described[parameter.name] = ", ".join(words)
    return described


def commands():
    root = typer.main.get_command(app)
    return {"fls": root} | {f"fls {name}": command for name, command in root.commands.items()}


def arguments_of(command):
    """Describes each positional argument under its number, and each flag under all of its spellings."""
    positional = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    described = {f"argument {number}": usage_of(argument) for number, argument in enumerate(positional, 1)}
    for option in command.params:
        if option not in positional:
            described |= dict.fromkeys([*option.opts, *option.secondary_opts], usage_of(option))
    return described


def usage_of(parameter):
    words = [REQUIRED if parameter.required else f"default {parameter.default}"]
    if getattr(parameter, "is_flag", False):
        words.append("takes no value")
    if parameter.multiple or parameter.nargs == -1:
        words.append("repeatable")
    return ", ".join(words)


if __name__ == "__main__":
    print(json.dumps(calls() | results(), indent=1))
