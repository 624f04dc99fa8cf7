"""The report in a real browser, the figures, and users' text in every kind of file."""

import csv
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fls_opt
from builders import TWO_DAYS, one_line, pinned, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.files.saving import defused, restored
from fls_instances.scoring.checker import check
from fls_opt.cli.display import show_table
from fls_opt.output.plan import Plan
from fls_opt.output.report.facts import campaign_facts, weld_facts

NAMES = ["</script><b>", "=1+1", "[bold]x[/bold]", "{=A1}", "@SUM(A1)", "'=quoted", "-5", "鋼"]


@pytest.fixture(scope="module")
def awkward():
    """A plan whose coils have awkward names. All are late, and no two can be welded."""
    coils = [{"coil": name, "due": 0, "width_mm": 1000 + 50 * number} for number, name in enumerate(NAMES)]
    instance = one_line(coils, rules={"max_widening_mm": 10})
    schedule = starting_at(*range(0, 60 * len(NAMES), 60))
    return Plan(instance, schedule, check(instance, schedule))


@pytest.fixture
def opened(browser, tmp_path):
    """A function that opens a plan's report. The test fails if the page raises an error or asks the network."""
    page = browser.new_context(offline=True, viewport={"width": 1300, "height": 900}).new_page()
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith("http") and trouble.append(request.url))

    def open_report(plan):
        plan.write(tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert not trouble


def test_the_page_draws_totals_against_their_limits_and_lists_broken_pins(opened):
    daily = [{"column": "tonnes", "max": 30, "cost": 1, "days": 2}]
    instance = pinned(
        one_line([{"tonnes": 20}] * 2, daily=daily, yard=[{"max": 9, "cost": 1, "days": 1}]), {"coil": "c1", "to": 90}
    )
    page = opened(Plan(instance, starting_at(0, 60), check(instance, starting_at(0, 60))))
    assert (page.locator("#days .day").count(), page.locator("#days .outside").count()) == (3, 1)
    widths = [svg.bounding_box()["width"] for svg in page.locator("#days svg:has(.day)").all()]
    assert widths[:2] == pytest.approx(widths[2:], abs=1)  # each chart, and the plot inside it
    assert "limit: 30 t" in page.text_content("#days")
    assert "ends at 120, after 90" in page.inner_text("#morning-pins")
    assert "ends 40 tonnes on day 1" in page.inner_text("#morning-days")


def test_the_page_shows_the_plan_and_answers_clicks(opened, mill_plan):
    run = {
        "bound": mill_plan.cost / 2,
        "history": [(1, 9e4, "warm start"), (2, mill_plan.cost, "coils")],
        "freeze_until": "2027-03-01T12:00:00",
    }
    page = opened(replace(mill_plan, _run=run))
    assert f"{mill_plan.cost:,.1f}" in page.inner_text("#cost")
    assert "frozen" in page.text_content("#gantt .legend")
    assert "warm start" in page.text_content("#history")
    bars = page.locator("#gantt .campaign")
    assert bars.count() == len(mill_plan.campaigns)
    longest = int(mill_plan.campaigns.minutes.argmax())
    bars.nth(longest).click()
    assert page.input_value("#campaign") == str(longest)
    bars.nth(longest).hover()
    box = bars.nth(longest).bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 20, box["y"])
    page.mouse.up()
    assert bars.count() < len(mill_plan.campaigns)
    page.locator("#gantt > svg").dblclick(position={"x": 5, "y": 5})
    assert bars.count() == len(mill_plan.campaigns)
    order = mill_plan.schedule.order[0]
    page.fill("#search", order.lower())
    assert page.locator("#found tbody tr").count() == (mill_plan.schedule.order == order).sum()


def test_the_page_shows_names_as_typed_and_sorts_its_tables(opened, awkward):
    page = opened(awkward)
    late = page.locator("#tables table").first
    assert late.locator("td:first-child").all_text_contents() == NAMES[::-1]
    late.get_by_text("hours late").click()
    assert late.locator("td:first-child").all_text_contents() == NAMES
    assert page.locator("#morning-dummies tbody tr").count() == 7
    page.locator("#morning-late").get_by_role("button", name=NAMES[0]).click()
    assert page.locator("#found td:first-child").all_text_contents() == NAMES[:1]
    assert page.locator("#profile .forbidden").count() == 7


def test_a_bound_is_shown_only_where_it_says_something(opened, awkward):
    for bound, shown in ((None, False), (0.0, False), (awkward.cost / 2, True)):
        assert ("bound" in opened(replace(awkward, _run={"bound": bound})).inner_text("#cost")) == shown


def test_the_bound_is_shown_term_by_term(opened):
    coils = [{"due": 0, "surface": "x"}, {"type": "B"}, {"type": "B", "surface": "y"}, {"type": "B", "surface": "z"}]
    instance = one_line(coils, template={"default": 1})
    schedule = starting_at(0, 60, 120, 180)
    run = {"bound": 18.0, "bound_parts": {"tardiness": 1.0, "short": 0.0, "template": 15.0, "welds": 2.0}}
    page = opened(Plan(instance, schedule, check(instance, schedule), run))
    assert [row.split() for row in page.locator("#bound tr").all_inner_texts()[1:]] == [
        ["tardiness", "1.0", "1.0", "0.0"],
        ["template", "20.0", "15.0", "5.0"],
        ["welds", "2.0", "2.0", "0.0"],
        ["all", "23.0", "18.0", "5.0"],
    ]


def test_work_lists_are_shown_by_line_and_printed_alone(opened, mill_plan):
    page = opened(mill_plan)
    page.select_option("#line", label="CGL2")
    rows = mill_plan.schedule.loc[lambda rows: rows.line == "CGL2"]
    assert page.locator("#work tbody tr:not(.event, .dummy) td:nth-child(3)").first.inner_text() == rows.coil.iloc[0]
    page.evaluate("window.print = () => {}")
    page.click("#print-all")
    page.emulate_media(media="print")
    assert page.locator("#work caption:visible").count() == len(mill_plan.instance.plant.lines)
    assert not page.locator("#gantt").is_visible()


def test_the_page_shows_what_moved_since_the_last_plan(opened):
    before, schedule = one_line([{"due": 60}]), starting_at(0)
    old = Plan(before, schedule, check(before, schedule))
    now = one_line([{"due": 60, "release": 2000}])
    page = opened(fls_opt.solve(now, start_from=old, freeze_until=30, work_limit=0.01, bound=False))
    titles = page.locator("#since h2").all_text_contents()
    assert [title[-3:] for title in titles] == ["(1)", "(1)", "(0)", "(1)", "(1)"]
    assert page.locator("#morning-frozen td").all_inner_texts() == ["L", "1", "33.33"]
    assert "33 h later" in page.inner_text("#since")


def test_the_page_of_an_empty_plan(opened):
    instance = one_line([])
    assert "0 operations" in opened(Plan(instance, starting_at(), check(instance, starting_at()))).inner_text("header")


def test_what_the_pictures_mark_is_what_the_checker_counts(mill):
    schedule = bucket_schedule(mill)
    terms = check(mill, schedule).terms
    welds = weld_facts(mill, schedule)
    assert welds.forbidden.sum() == terms["forbidden"]
    assert welds.edge_mark.sum() == terms["edge_marks"]
    campaigns = campaign_facts(mill, schedule)
    assert sum(campaign.distance for campaign in campaigns) == terms["template"]
    assert sum(campaign.short for campaign in campaigns) / 3600 == pytest.approx(terms["short"])


def test_figures_for_a_notebook(mill_plan):
    assert [label.get_text() for label in mill_plan.gantt().axes[0].get_yticklabels()][:2] == ["CM1", "CM2"]
    profile = mill_plan.profile("CAL1-1")
    assert len(profile.axes) == 3
    assert profile._repr_png_().startswith(b"\x89PNG")


def test_names_open_as_no_formula_and_read_back_unchanged(awkward, tmp_path, capsys):
    awkward.write(tmp_path, xlsx=True)
    for name in ("schedule.csv", "supply.csv"):
        cells = [row[0] for row in csv.reader((tmp_path / name).read_text("utf-8-sig").splitlines())]
        assert not [cell for cell in cells if cell[0] in "=+@"]
    cells = openpyxl.load_workbook(tmp_path / "schedule.xlsx")["L"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    for name in ("schedule.csv", "schedule.xlsx"):
        assert fls_opt.check(awkward.instance, tmp_path / name).schedule.coil.tolist() == NAMES
    show_table({"coil": [*NAMES, "\x1b[2J"]})
    assert capsys.readouterr().out.split()[2:] == [*NAMES, r"\x1b[2J"]


@given(st.text("'=+-@1a."))
def test_defusing_can_be_undone(text):
    assert restored(defused(text)) == text


def test_an_edited_workbook_is_read_back(mill_plan, tmp_path):
    mill_plan.write(tmp_path, xlsx=True)
    assert fls_opt.check(TWO_DAYS, tmp_path / "schedule.xlsx").cost == mill_plan.cost
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    book["CGL1"]["E3"].value -= pd.Timedelta(minutes=1).to_pytimedelta()
    book.save(tmp_path / "schedule.xlsx")
    assert "60 s too soon" in " ".join(fls_opt.check(TWO_DAYS, tmp_path / "schedule.xlsx").broken)
    mill_plan.write(tmp_path)
    assert (tmp_path / "schedule.xlsx").exists()  # a planner's edits are not cleared away
