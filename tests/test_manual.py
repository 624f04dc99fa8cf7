"""The manual's examples, run as they are written."""

import re
import shlex

import pytest

from builders import ROOT, fls


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def quickly(text):
    return re.sub(r'(time.limits?|work.limit)([ =]"?)\d+s?', r"\g<1>\g<2>0.3", text)


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_commands(page):
    printed = ""
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("fls "):
            printed += fls(*shlex.split(quickly(line), comments=True)[1:]).stdout
    return printed


def test_a_first_plan(home):
    (export,) = blocks("docs/first-plan.md", "csv")
    (home / "orders.csv").write_text(export)
    (home / "new.csv").write_text(export.replace("\n0", "\n1"))
    printed = run_commands("docs/first-plan.md")
    assert "By its values, 'Gauge' has the unit 'in'" in printed
    assert "valid: 7 operations of 4 coils" in printed
    assert (home / "quote/quote.csv").read_text().count("\n") == 4


def test_the_python_api(home, capsys):
    exec(quickly("".join(blocks("docs/api.md", "python"))), {})
    assert "The breakdown costs" in capsys.readouterr().out
    assert (home / "trade-off.png").read_bytes().startswith(b"\x89PNG")
