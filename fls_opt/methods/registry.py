"""The one list of methods. Each is found by its `module:function`, and so is a user's own."""

import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fls_instances.errors import InputError, unknown

# The searches that have compiled kernels.
ANNEALING, ALLOCATION, SEQUENCING = USUAL = ("annealing", "allocation", "sequencing")
SHOP = "shop"  # the hybrid's search where there are no welds, and the time-indexed bound

AnyMethod = str | Callable[[Any], object]  # a name, FILE.py:FUNCTION, package.module:FUNCTION or the function itself
AnyMethods = AnyMethod | Iterable[AnyMethod] | Mapping[str, Callable[[Any], object]]


class Method(NamedTuple):
    stages: str  # the function that lists them
    searches: tuple[str, ...] = USUAL
    is_exact: bool = False  # whether a solver can run it alone


METHODS = {
    "hybrid": Method("fls_opt.methods.hybrid:stages", (*USUAL, SHOP)),
    "paper": Method("fls_opt.methods.paper:stages", (ALLOCATION, SEQUENCING)),
    "cpsat": Method("fls_opt.methods.catalogue:cpsat_stages", is_exact=True),
    "mip": Method("fls_opt.methods.catalogue:mip_stages", is_exact=True),
    "downward": Method("fls_opt.methods.paper:downward_stages", (ALLOCATION, SEQUENCING)),
    "buckets": Method("fls_opt.methods.paper:bucket_stages", (SEQUENCING,)),
    "dispatch": Method("fls_opt.methods.catalogue:dispatch_stages", ()),
}
OWN = Method("fls_opt.methods.own.running:stages", (*USUAL, SHOP))  # it may call any of the others


class OwnFunction(str):
    """The name of a function that a program has handed over. It carries the function to other processes."""

    pickled: bytes


def method_of(name: str) -> Method:
    """Returns the method with this name, which may be that of a user's function."""
    if isinstance(name, OwnFunction) or (isinstance(name, str) and ":" in name):
        return OWN
    if name not in METHODS:
        raise InputError(f"{unknown('method', str(name), list(METHODS))}. Name your own as FILE.py:FUNCTION")
    return METHODS[name]


def name_of_method(given: AnyMethod, name: str = "") -> str:
    """Returns a method as text. A function goes by its own name, unless it is given another."""
    if not callable(given):
        return given if isinstance(given, str) else repr(given)
    import cloudpickle

    name = name or getattr(getattr(given, "func", given), "__name__", type(given).__name__)
    function = OwnFunction(f"own {name}" if name in METHODS else name)
    try:
        function.pickled = cloudpickle.dumps(given)
    except Exception as error:
        raise InputError(f"method {name}: it runs in another process, and can't be sent there: {error}") from None
    return function


def names_of_methods(given: AnyMethods) -> list[str]:
    """Returns one method or several as text. A dict gives functions their names."""
    if isinstance(given, Mapping):
        for name, method in given.items():
            if not callable(method) and name != method:
                raise InputError(f"methods: only a function takes another name; call {method!r} by its own")
        return [name_of_method(method, str(name)) for name, method in given.items()]
    methods = [given] if isinstance(given, str) or callable(given) else list(dict.fromkeys(given))
    names = [name_of_method(method) for method in methods]
    if len(set(names)) < len(names):
        raise InputError("methods: two functions have one name; give them as a dict, from a name to each function")
    return names


def source_of(name: str) -> Path | None:
    """Returns the file of a user's method that is named by its file or module, and refuses one that isn't there."""
    if isinstance(name, OwnFunction) or ":" not in name:
        return None
    place, _, function = name.rpartition(":")
    if not (place and function.isidentifier()):
        raise InputError(f"method {name}: expected FILE.py:FUNCTION or package.module:FUNCTION")
    if place.endswith(".py"):
        if not os.path.isfile(place):
            raise InputError(f"method {name}: there is no file {place}")
        return Path(place)
    folders, spec = [os.getcwd(), *sys.path], None
    for part in place.split("."):  # one at a time, since importing a package would run it
        spec = importlib.machinery.PathFinder.find_spec(part, folders)
        folders = list(spec.submodule_search_locations or ()) if spec else []
    return Path(spec.origin) if spec and spec.origin else None  # it may still be found in another way


def digest_of(name: str) -> str:
    """Returns a text that changes when a user's method is edited. The files that it imports don't count."""
    if isinstance(name, OwnFunction):
        source = Path(getattr(sys.modules.get(function_at(name).__module__), "__file__", None) or "")
        is_by_value = b"cloudpickle" in name.pickled or not source.is_file()
        return hashlib.sha256(name.pickled + (b"" if is_by_value else source.read_bytes())).hexdigest()
    file = source_of(name)
    return hashlib.sha256(file.read_bytes()).hexdigest() if file else ""


def function_at(name: str) -> Callable[[Any], Any]:
    """Loads a function. A file may import those beside it, and a module may lie in the current folder."""
    if isinstance(name, OwnFunction):
        return pickle.loads(name.pickled)
    place, _, function = name.rpartition(":")
    module = _module_in(Path(place)) if place.endswith(".py") else _module_named(place)
    if not callable(getattr(module, function, None)):
        defined = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f"{place}: {unknown('function', function, defined)}")
    return getattr(module, function)


def _module_named(name: str) -> Any:
    if not name.startswith("fls_opt."):
        sys.path.insert(0, os.getcwd())
    return importlib.import_module(name)


def _module_in(file: Path) -> Any:
    sys.path.insert(0, str(file.resolve().parent))
    spec = importlib.util.spec_from_file_location(f"own_{file.stem}", file)  # so that it hides no other module
    assert spec
    assert spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
