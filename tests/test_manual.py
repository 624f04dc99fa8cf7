"""The manual's examples run as they are written, and its links and paths lead somewhere.

Everything is found by scanning the pages, so a new block, link or page needs no change here.
"""

import re
import shlex
import tomllib
from functools import cache
from urllib.parse import unquote

import pandas as pd
import pytest
import typer
from markdown_it import MarkdownIt

import fls_opt
from builders import ROOT
from fls_opt.cli import app
from in_process import fls_here, workers_here

PAGES = ["README.md", *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/*.md"))]
OTHER_PAGES = ["instances/examples/README.md", "tests/stored/README.md"]  # only their links and paths are tested
COMMANDS = typer.main.get_command(app).commands

# The only lines of `sh` blocks that are not run, and why. Their `fls` commands are still parsed.
NOT_RUN = {
    r"^(make|pip|python3? -m venv|\. ) ?": "it installs the project, or runs these tests",
    r"^fls serve": "it runs until it is interrupted",
    r"^dask |--scheduler ": "it needs a cluster",
    r"\bDATA\b": "it needs the benchmark data, which is not in the repository",
    r"^fls reproduce|^python3? (benchmarks|tests)/": "it takes minutes",
}
# Blocks in these languages are not run either. Their `fls` commands are parsed too.
SHOWN_ONLY = {"text", "cron", "mermaid", "json"}
OTHER_PROGRAMS_FLAGS = {"--lp", "--freemps"}  # those of GLPK
# Replacements that make an example quick, in commands and in Python alike.
SHORTCUTS = {
    r"""((?:time|work).limits?[ =]["']?)[\d.,smh]*[\dsmh]""": r"\g<1>0.2",
    r"(days[ =])[\d.]+": r"\g<1>0.2",
    r"(--seeds \d+)[\d,]*": r"\1",
}


@cache
def tokens_of(page):
    """Returns the page's Markdown tokens, with those inside each paragraph, heading and table cell."""
    blocks = MarkdownIt().enable("table").parse((ROOT / page).read_text("utf-8"))
    return [token for block in blocks for token in (block, *(block.children or ()))]


def blocks(page, *languages):
    return [token for token in tokens_of(page) if token.type == "fence" and token.info in languages]


def pages_with(*languages):
    return [page for page in PAGES if blocks(page, *languages)]


def quoted_in(page):
    """Returns all that stands in backticks."""
    return [token.content for token in tokens_of(page) if token.type == "code_inline"]


def lines_of(block):
    """Returns the lines of a shell block, joined where they are continued and without comments."""
    lines = [re.sub(r"(^|\s)#.*", "", line).strip() for line in block.content.replace("\\\n", " ").splitlines()]
    return [line for line in lines if line]


def shortened(text):
    for pattern, replacement in SHORTCUTS.items():
        text = re.sub(pattern, replacement, text)
    return text


@pytest.mark.parametrize("page", PAGES)
def test_each_block_names_a_language_that_these_tests_know(page):
    languages = {token.info for token in tokens_of(page) if token.type in ("fence", "code_block")}
    assert languages <= {"sh", "python", "toml", "csv", *SHOWN_ONLY}


# Commands and Python


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A reader's folder, with the example instances and the two exports that the first plan asks for."""
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    export = blocks("docs/first-plan.md", "csv")[0].content
    (tmp_path / "orders.csv").write_text(export, "utf-8")
    (tmp_path / "new.csv").write_text(re.sub(r"\n(?=.)", "\n1", export), "utf-8")  # the same, under other names
    monkeypatch.chdir(tmp_path)
    with workers_here():
        yield tmp_path


def run_line(line):
    if any(re.search(pattern, line) for pattern in NOT_RUN):
        return
    program, *arguments = shlex.split(shortened(line))
    assert program == "fls", f"this line can't be run, and NOT_RUN gives no reason: {line}"
    print("$", line)
    print(fls_here(*arguments))


def check_the_first_plan(home, printed):
    assert "'Gauge' has the unit 'in'" in printed
    assert "valid: 7 operations of 4 coils" in printed
    assert len(pd.read_csv(home / "quote/quote.csv")) == 3


@pytest.mark.parametrize("page", pages_with("sh", "python"))
def test_a_pages_examples_run_in_order(page, home, capsys):
    variables = {}
    for block in blocks(page, "sh", "python"):
        if block.info == "python":
            source = "\n" * (block.map[0] + 1) + shortened(block.content)  # so that a traceback has the page's line
            exec(compile(source, ROOT / page, "exec"), variables)
        else:
            for line in lines_of(block):
                run_line(line)
    if page == "docs/first-plan.md":
        check_the_first_plan(home, "".join(capsys.readouterr()))


def fls_arguments(line):
    """Returns the arguments of the `fls` command that a line of shell or of a crontab runs, or None."""
    found = re.search(r"(?:^|bin/|&& )fls (.*?)(?: [>|&].*)?$", line)
    return shlex.split(found[1]) if found else None


@pytest.mark.parametrize("page", PAGES)
def test_each_command_in_a_block_parses(page):
    for block in blocks(page, "sh", *SHOWN_ONLY):
        for name, *arguments in filter(None, map(fls_arguments, lines_of(block))):
            if not name.startswith("--") and "--help" not in arguments:
                COMMANDS[name].make_context(name, arguments)


def flags_of(*commands):
    options = [option for command in commands for option in command.params]
    return {"--help", *(flag for option in options for flag in (*option.opts, *option.secondary_opts))}


def flags_in(text):
    return set(re.findall(r"(?<!\S)--[a-z][a-z-]*", text))


@pytest.mark.parametrize("page", PAGES)
def test_each_command_and_flag_in_the_text_exists(page):
    for text in quoted_in(page):
        if named := re.match(r"fls ([a-z]+)", text):
            assert flags_in(text) <= flags_of(COMMANDS[named[1]]), text
        elif text.startswith("--"):
            assert flags_in(text) <= flags_of(*COMMANDS.values()) | flags_of_scripts(), text


def flags_of_scripts():
    scripts = [*ROOT.glob("benchmarks/*.py"), ROOT / "tests/mutate.py", ROOT / "tests/conftest.py"]
    sources = "".join(script.read_text("utf-8") for script in scripts)
    return {"--version", *OTHER_PROGRAMS_FLAGS, *re.findall(r'"(--[a-z-]+)"', sources)}


@pytest.mark.parametrize("page", PAGES)
def test_each_make_target_and_script_exists(page):
    targets = re.findall(r"^([a-z]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    for line in [*quoted_in(page), *(line for block in blocks(page, "sh") for line in lines_of(block))]:
        if target := re.match(r"make ([a-z]+)", line):
            assert target[1] in targets
        if script := re.match(r"python3? (\S+/\S+\.py)", line):
            assert (ROOT / script[1]).exists()


# Parts of a plant file

HOST = ROOT / "instances/examples/own-rules"  # it has the processes, types and columns that the manual speaks of
TOML_BLOCKS = [
    pytest.param(block.content, id=f"{page}:{block.map[0] + 1}") for page in PAGES for block in blocks(page, "toml")
]


def plants_with(snippet):
    """Yields the host's plant with the snippet at its top, under the process CGL, and under that process's line."""
    for section, name in ((None, None), ("process", "CGL"), ("line", "CGL1")):
        plant = tomllib.loads((HOST / "plant.toml").read_text("utf-8"))
        place = next(entry for entry in plant[section] if entry["name"] == name) if section else plant
        place.update(snippet)
        yield plant


def order_book_for(snippet):
    """Returns one coil of the host. Where the snippet has headings, they replace the host's that mean the same."""
    book = pd.read_csv(HOST / "coils.csv", dtype=str, nrows=1)
    for heading, entry in snippet.get("columns", {}).items():
        for meaning in entry if isinstance(entry, list) else [entry]:
            book = with_heading(book, heading, {"to": meaning} if isinstance(meaning, str) else meaning)
    return book


def with_heading(book, heading, meaning):
    """Returns the order book with the column that one entry of `[columns]` reads, and without those it replaces."""
    type_name = "A" if meaning.get("process") == "CM" else "G"
    cells = {"process": "CGL", "type": type_name, "due": "2027-03-15", "release": "2027-03-02"}
    if "next_step" in meaning:
        book = book.assign(**{meaning["next_step"]: "CGL"})
    replaced = [meaning["to"], "process"] if "process" in meaning else [meaning["to"]]
    return book.drop(columns=replaced, errors="ignore").assign(**{heading: cells.get(meaning["to"], "1")})


@pytest.mark.parametrize("text", TOML_BLOCKS)
def test_each_toml_block_is_read_as_part_of_a_plant(text):
    snippet = tomllib.loads(text)
    refusals = []
    for plant in plants_with(snippet):
        try:
            fls_opt.read(plant, order_book_for(snippet))
        except fls_opt.InputError as refusal:
            refusals.append(str(refusal))
        else:
            return
    pytest.fail("\n".join(refusals))


# Links and paths

SOURCE_FOLDERS = ("fls_opt", "heuristics", "models", "instances", "benchmarks", "docs", "tests", ".ci")
SOURCE_ENDINGS = (".py", ".js", ".css", ".md", ".cff")


def links_in(page):
    links = [token.attrs.get("href") or token.attrs.get("src") for token in tokens_of(page)]
    return [unquote(link) for link in links if link and not re.match(r"[a-z]+:", link)]


def anchors_of(page):
    """Returns the anchors that GitHub gives the page's headings."""
    tokens = tokens_of(page)
    headings = [tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = (ROOT / page).parent / path if path else ROOT / page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES + OTHER_PAGES)
def test_each_link_leads_to_a_file_and_its_heading(page):
    assert [link for link in links_in(page) if not leads_somewhere(link, page)] == []


@cache
def repository_paths():
    paths = [*ROOT.iterdir(), *(path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))]
    return [path.relative_to(ROOT) for path in paths if "__pycache__" not in path.parts]


def names_a_repository_path(text):
    """Tells the repository's paths from a user's: they name a source file, or begin with a folder of sources."""
    if not re.fullmatch(r"[\w.*/-]+", text) or text in SOURCE_ENDINGS or text in ("findings.md",):
        return False
    folders = {path.parent.name for path in repository_paths() if path.suffix == ".py"} | set(SOURCE_FOLDERS)
    return text.endswith(SOURCE_ENDINGS) or ("/" in text and text.split("/")[0] in folders)


@pytest.mark.parametrize("page", PAGES + OTHER_PAGES)
def test_each_path_of_the_repository_exists(page):
    """A page may leave out a path's first folders, as in `annealing/timing.py`."""
    named = filter(names_a_repository_path, quoted_in(page))
    assert [text for text in named if not any(path.match(text) for path in repository_paths())] == []
