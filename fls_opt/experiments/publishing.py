"""Saves a table for a program and for a paper."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from fls_instances.files.saving import Columns, csv_bytes, save_file

LATEX_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the beginning of a row it would be taken for an argument
    "*": "{*}",
}
SMALL = 0.1  # a figure under this keeps two digits, as a p-value must


def save_table(table: pd.DataFrame, folder: Path, name: str) -> None:
    """Saves NAME.csv, and NAME.tex without the empty columns."""
    save_file(folder / f"{name}.csv", csv_bytes(as_columns(table)))
    save_file(folder / f"{name}.tex", latex(without_empty_columns(table)).encode())


def without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.replace("", np.nan).dropna(axis=1, how="all") if len(table) else table


def as_columns(table: pd.DataFrame) -> Columns:
    """Returns the table as plain lists, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("list")


def latex(table: pd.DataFrame) -> str:
    """Returns a `tabular` with the rules of the package booktabs."""
    is_number = [pd.api.types.is_numeric_dtype(table[name]) for name in table]
    columns = [
        _spelled(table[name]) if number else map(_escaped, table[name].fillna(""))
        for name, number in zip(table, is_number, strict=True)
    ]
    heading = [_escaped(name.replace("_percent", " (%)").replace("_", " ")) for name in table]
    heading_row, *rows = (" & ".join(row) + r" \\" for row in (heading, *zip(*columns, strict=True)))
    alignment = "".join("r" if number else "l" for number in is_number)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", heading_row, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _escaped(text: object) -> str:
    return str(text).translate(str.maketrans(LATEX_SIGNS))


def _spelled(numbers: pd.Series) -> list[str]:
    """Spells a column. It has decimals unless all of its figures are whole."""
    figures = numbers.astype(float).tolist()
    decimals = 0 if all(figure.is_integer() for figure in figures if math.isfinite(figure)) else 2

    def spelled(figure: float) -> str:
        if not math.isfinite(figure):
            return "--" if math.isnan(figure) else r"$\infty$"
        return (f"{figure:.2g}" if 0 < abs(figure) < SMALL else f"{figure:,.{decimals}f}").replace("-", "$-$")

    return list(map(spelled, figures))
