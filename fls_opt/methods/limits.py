"""The sizes up to which the exact models are built, in ordered pairs of operations that may share a line."""

from fls_instances.errors import InputError
from fls_instances.instance import Instance
from fls_models.exact.variables import link_count

MOST_PAIRS = {"cpsat": 10_000, "mip": 2_500, "export": 100_000}  # by purpose


def too_large(instance: Instance, purpose: str) -> str:
    """Returns the reason why the exact model is too large for this purpose, or an empty text if it is not."""
    pairs = link_count(instance)
    if pairs <= MOST_PAIRS[purpose]:
        return ""
    return f"{pairs:,} pairs of operations may share a line, and the limit is {MOST_PAIRS[purpose]:,}"


def refuse_if_too_large(instance: Instance, purpose: str) -> None:
    """Raises an `InputError` that says what to use instead."""
    if why := too_large(instance, purpose):
        raise InputError(f"too large for {purpose}: {why}; use --method hybrid, and `fls bound` for its gap")
