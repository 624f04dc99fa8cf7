"""Lets `python -m fls_opt` stand for the `fls` command."""

from fls_opt.cli import main

main()
