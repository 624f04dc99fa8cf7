"""The cache of compiled kernels."""

import ast
from importlib import import_module
from pathlib import Path

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.runtime import cache

# The cache


def constants_compiled_from(path):
    """Yields the file of each constant that the kernels in this file take from another module of the project."""
    tree = ast.parse(path.read_text("utf-8"))
    kernels = [node for node in tree.body if isinstance(node, ast.FunctionDef) and node.decorator_list]
    kernels = [node for node in kernels if ast.unparse(node.decorator_list[0]) in ("kernel", "helper", "inline")]
    statements = [statement for kernel in kernels for statement in kernel.body]
    used = {node.id for statement in statements for node in ast.walk(statement) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fls_"):
            module = import_module(node.module)
            for name in used & {alias.name for alias in node.names}:
                value = getattr(module, name)
                if hasattr(value, "__file__"):
                    yield Path(value.__file__)
                elif isinstance(value, int | float) and not hasattr(module, "__all__"):
                    yield Path(module.__file__)


def test_the_cache_notices_a_change_to_any_constant_that_is_compiled_in():
    sources = cache.compiled_sources()
    needed = {file for source in sources for file in constants_compiled_from(source)}
    assert Path(tuning.__file__) in needed
    assert needed <= set(sources)
