"""A planner's morning, in a real browser."""

import pytest

import fls_opt
from boards import MARKUP, coils_on, next_night, order_book, serving, small_plan
from builders import PATIENCE

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE * 1000)

AS_PLANNED, SWAPPED = ["c1", "c2", "c3", "c4", "c5", "c6"], ["c1", "c2", "c4", "c3", "c5", "c6"]


@pytest.fixture
def plan(request, tmp_path):
    return small_plan(tmp_path, getattr(request, "param", None))


@pytest.fixture
def board(plan):
    with serving(plan) as served:
        yield served


@pytest.fixture
def open_tab(browser):
    """Opens an address on a laptop's screen. The test fails if a page raises an error, or asks another host."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or trouble.append(request.url))
    context.on("console", lambda message: "Content Security Policy" in message.text and trouble.append(message.text))

    def opened(address, line=None):
        page = context.new_page()
        page.goto(address)
        page.wait_for_selector("#morning .tile")
        if line:
            press(page, "Lines")
            page.get_by_label("Lines").get_by_role("button", name=line).click()
        return page

    yield opened
    context.close()
    assert not trouble


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def row(page, coil):
    return page.locator(f"[data-coil={coil}]")


def expect_order(page, coils):
    expect(page.locator("[data-coil] > :nth-child(3)")).to_have_text(coils)


def drag(page, what, onto):
    """Holds something over the upper edge of something else, and returns the status line with the verdict."""
    what.hover()
    page.mouse.down()
    box = onto.bounding_box()
    page.mouse.move(box["x"] + min(200, box["width"] - 2), box["y"] + 3, steps=3)
    page.wait_for_selector("#verdict")
    return page.get_by_role("status")


def swap(page):
    drag(page, row(page, "c4"), row(page, "c3"))
    page.mouse.up()
    expect_order(page, SWAPPED)


def test_from_the_morning_page_to_the_release(open_tab, board, plan):
    page = open_tab(board.address)
    assert "token" not in page.url
    press(page, MARKUP)
    expect(row(page, "c4")).to_have_attribute("aria-selected", "true")
    expect(page.locator("aside")).to_contain_text("behind other coils in its campaign")
    expect(row(page, "c4")).to_contain_text(MARKUP)
    expect(row(page, "c4")).to_contain_text("width \u221250 of 150")
    assert not page.locator("img").count()

    expect(drag(page, row(page, "c4"), row(page, "c1"))).to_contain_text(
        "A dummy coil before c1: width 1050 to 1200 mm is 150 up, and the limit is 60"
    )
    keys(page, "Escape")
    page.mouse.up()
    swap(page)
    expect(page.get_by_role("status")).to_contain_text("\u22121 late coil\u221220 late tonnes")
    press(page, "Undo")
    expect_order(page, AS_PLANNED)
    press(page, "Redo")
    expect_order(page, SWAPPED)

    keys(page, "5")
    expect(page.locator(".work-lists caption")).to_contain_text("a draft, not released")
    press(page, "Release the draft")
    expect(page.get_by_role("heading", name="This plan is released")).to_be_visible()
    released = fls_opt.check(plan, plan)
    assert (released.feasible, coils_on(released, "CGL1")) == (True, SWAPPED)
    with page.expect_download() as download:
        page.get_by_role("link", name="Workbook").click()
    assert fls_opt.check(plan, download.value.path()).cost == released.cost
    page.evaluate("window.print = () => {}")
    press(page, "Print all lines")
    page.emulate_media(media="print")
    expect(page.locator("caption:visible")).to_have_count(3)
    expect(page.locator("header")).to_be_hidden()


def test_by_keyboard_alone(open_tab, board):
    page = open_tab(board.address)
    keys(page, "/", "c", "6", "Enter")
    expect(row(page, "c6")).to_have_attribute("aria-selected", "true")
    keys(page, "m", "ArrowRight")
    expect_order(page, ["c7", "c8"])
    keys(page, "End")
    expect(page.get_by_role("status")).to_contain_text("c6 may not run on CGL2")
    keys(page, "Enter")
    expect(page.get_by_role("status")).to_contain_text("Nothing was changed")
    keys(page, "ArrowLeft")
    expect_order(page, AS_PLANNED)
    keys(page, "Home", "Shift+ArrowDown", "m", "ArrowDown", "Enter")
    expect_order(page, ["c3", "c1", "c2", "c4", "c5", "c6"])
    expect(page.locator(".between.forbidden")).to_contain_text("Dummy coil: width 1100 to 1200 mm")
    keys(page, "Control+z")
    expect_order(page, AS_PLANNED)
    keys(page, "Home", "ArrowDown", "s")
    expect(page.locator("#coils")).to_contain_text("Roll change: 30 min")
    keys(page, "j")
    expect(page.locator("#coils")).not_to_contain_text("Roll change")
    keys(page, "p")
    expect(page.get_by_label("Finished by")).to_have_value("2040-03-06T06:00")
    keys(page, "Enter")
    expect(row(page, "c2")).to_contain_text("pinned")
    keys(page, "r", "Enter")
    expect(page.locator("aside")).to_contain_text("with priority 5")
    keys(page, "h")
    expect_order(page, ["c1", *AS_PLANNED[2:]])
    page.get_by_role("button", name="Lift the hold").press("Enter")
    expect_order(page, AS_PLANNED)


@pytest.mark.parametrize("plan", ["2040-03-05T08:30:00"], indirect=True)
def test_frozen_work_needs_a_confirmation(open_tab, board):
    page = open_tab(board.address, "CGL1")
    expect(drag(page, row(page, "c4"), row(page, "c3"))).to_contain_text("It changes frozen work")
    page.mouse.up()
    expect(page.get_by_role("dialog")).to_contain_text("changes 2 of the operations")
    assert not board.data("plan")["done"]
    press(page, "Change it")
    expect_order(page, SWAPPED)


def test_campaigns_move_on_the_map(open_tab, board):
    page = open_tab(board.address)
    press(page, "Map")
    bars = page.locator("#gantt .campaign")
    assert len({bar.get_attribute("fill") for bar in bars.all()}) == 3
    drag(page, bars.nth(1), bars.nth(3))
    page.mouse.up()
    expect(page.get_by_role("status")).to_contain_text("Moved 4 coils")
    assert board.data("line?name=CGL2")["coil"] == ["c7", "c8", *AS_PLANNED[:4]]
    keys(page, "m", "ArrowUp", "ArrowLeft", "Enter")
    expect(page.locator("header .count")).to_have_text("2")
    assert board.data("line?name=CGL1")["coil"] == AS_PLANNED
    width = bars.first.bounding_box()["width"]
    press(page, "Zoom in")
    assert bars.first.bounding_box()["width"] > width
    press(page, "Downtime…")
    press(page, "Add")
    expect(page.locator("#gantt .legend")).to_contain_text("downtime")
    bars.last.dblclick()
    expect(row(page, "c8")).to_have_attribute("aria-selected", "true")


def test_searches_make_offers(open_tab, board):
    page = open_tab(board.address, "CGL1")
    row(page, "c4").click()
    press(page, "Best places")
    expect(page.locator("#places button")).to_have_count(5)
    page.locator("#places button").last.click()
    expect(page.locator("header .count")).to_have_text("1")
    dear = board.data("plan")["figures"]["cost"]
    page.locator("main").get_by_role("button", name="Improve").click()
    page.get_by_label("The whole plan").check()
    press(page, "Search")
    press(page, "Take it")
    expect(page.locator("header .count")).to_have_text("2")
    assert board.data("plan")["figures"]["cost"] < dear

    press(page, "What if")
    page.get_by_label("Name of the order").fill("new")
    press(page, "Find dates")
    press(page, "Stop, and show the best")
    expect(page.locator("#dates")).to_contain_text("Mon 5 Mar")
    press(page, "Decline")
    press(page, "Try it")
    press(page, "Stop, and show the best")
    expect(page.locator("#job")).to_contain_text("Changed, and replanned")
    assert board.data("plan")["done"] == 2


def test_no_edit_is_lost_to_a_reload_a_second_tab_or_a_killed_server(open_tab, board, plan):
    page, other = open_tab(board.address, "CGL1"), open_tab(board.address, "CGL1")
    old_status = board.data("status")
    other.route("**/api/status*", lambda route: route.fulfill(json=old_status))
    swap(page)
    row(other, "c1").click()
    press(other, "Hold")
    expect(other.get_by_role("status")).to_contain_text("Nothing was changed: the plan has changed meanwhile")
    other.unroute("**/api/status*")
    expect_order(other, SWAPPED)
    page.reload()
    expect(page.locator("header .count")).to_have_text("1")

    board.kill()
    expect(page.get_by_role("alert")).to_contain_text("doesn't answer")
    with serving(plan, board.port) as again:
        expect(page.get_by_role("alert")).to_contain_text("Open the new address")
        expect_order(open_tab(again.address, "CGL1"), SWAPPED)
        expect(page.get_by_role("alert")).to_have_count(0)


def test_a_new_plan_under_an_open_draft_and_a_screen_at_the_line(open_tab, board, plan):
    page = open_tab(board.address, "CGL1")
    for done, coil in enumerate(("c5", "c6"), 1):
        row(page, coil).click()
        press(page, "Hold")
        expect(page.locator("header .count")).to_have_text(str(done))
    next_night(plan, order_book().query("coil != 'c5'"))
    expect(page.get_by_role("alert")).to_contain_text("A new plan has arrived")
    press(page, "Replay on the new plan")
    expect(page.get_by_role("alert")).to_contain_text("Hold c5: c5 is not in the order book")
    assert [entry["label"] for entry in board.data("plan")["entries"]] == ["Hold c6"]

    screen = open_tab(board.readers_address, "CGL1")
    row(screen, "c6").click()
    expect(screen.locator("aside")).to_contain_text("Due Fri 9 Mar")
    assert not screen.get_by_role("button", name="Hold").count()
