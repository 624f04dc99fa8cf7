"""Who gets in, what is refused, and how the command starts and ends."""

import base64
import signal
import socket

import pytest

from boards import order_book, serving, small_plan
from builders import fls, wait_for
from fls_opt.board.guard import Access
from fls_opt.board.requests import MOST_BYTES
from fls_opt.board.routes import Board
from fls_opt.planning.editor.editor import Editor

HOLD = {"kind": "hold", "coils": ["c1"]}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return small_plan(tmp_path_factory.mktemp("board"))


@pytest.fixture(scope="module")
def routes(plan):
    """The path of each, and a body if it takes one."""
    found = [
        (route.path, {"version": 0} if "POST" in route.methods else None) for route in Board(Editor(plan)).app().routes
    ]
    assert {"/", "/api/edit", "/api/workbook", "/board/page/app.js"} < {path for path, _ in found}
    return [*found, ("/nothing", None)]


@pytest.fixture(scope="module")
def board(plan, routes):
    with serving(plan) as served:
        yield served


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"cookie": None}, 401),
        ({"cookie": "fls-{port}=guessed"}, 401),
        ({"host": "mill.example:{port}"}, 403),
        ({"host": "localhost:1"}, 403),
        ({"origin": "http://mill.example"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
    ],
)
def test_a_stranger_gets_nothing_on_any_route(board, routes, headers, status):
    headers = {name: text and text.format(port=board.port) for name, text in headers.items()}
    answers = [board.ask(path, body, **headers) for path, body in routes]
    assert {(answer.status, answer.text) for answer in answers} == {(status, answers[0].text)}


def test_the_token_in_the_address_becomes_a_cookie_but_not_for_a_foreign_host(board):
    path = board.address[board.address.index("/?") :]
    page = board.ask(path, cookie=None)
    assert page.getheader("set-cookie") == f"{board.cookie()}; Path=/; HttpOnly; SameSite=Strict"
    assert "script-src 'self';" in page.getheader("content-security-policy")
    assert board.ask(path, cookie=None, host="mill.example").getheader("set-cookie") is None
    assert board.ask("/board/page/app.js").getheader("content-type").startswith("text/javascript")
    assert board.ask("/board/page/../guard.py").status == 404


@pytest.mark.parametrize(
    ("host", "is_public", "is_known"),
    [
        ("[::1]:80", False, True),
        ("192.0.2.1", False, False),
        ("192.0.2.1", True, True),
        ("board.mill:443", False, True),
        ("other.mill", True, False),
        ("x@localhost", False, False),
        ("localhost:x", False, False),
        ("", True, False),
    ],
)
def test_only_given_names_are_known(host, is_public, is_known):
    assert Access(80, ["board.mill"], is_public).knows_host(host) == is_known


def test_a_reader_sees_the_released_plan_and_changes_nothing(board, routes):
    cookie, version = board.cookie(board.readers_address), board.data("status")["version"]
    assert {board.ask(path, body, cookie=cookie).status for path, body in routes if body} == {403}
    board.data("edit", {"version": version, "edits": [HOLD]})
    assert board.data("line?name=CGL1")["coil"][0] == "c2"
    assert board.data("line?name=CGL1", cookie=cookie)["coil"][0] == "c1"
    assert board.data("plan", cookie=cookie)["entries"] == []
    board.data("history", {"version": version + 1, "done": 0})


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 400, "Invalid JSON"),
        (b"[" * 100_000, 400, "Invalid JSON"),
        (b"\xff", 400, "Invalid JSON"),
        (b" " * (MOST_BYTES + 1), 413, "larger than the limit"),
        ({"edits": [HOLD], "version": "0"}, 400, "version: "),
        ({"edits": [HOLD], "path": "x"}, 400, "path: Extra"),
        ({"edits": [HOLD | {"coils": []}]}, 400, "edits.0.hold.coils"),
        ({"edits": [{"kind": "adopt", "what": "", "packed": []}]}, 400, "edits.0"),
        ({"edits": [{"kind": "priority", "coils": ["c1"], "priority": float("nan")}]}, 400, "finite"),
        ({"edits": [{"kind": "downtime", "line": "CM1", "since": "0001-01-01", "until": "9999-12-31"}]}, 422, "limit"),
        ({"edits": [HOLD, {"kind": "move", "line": "CGL3", "coils": ["c2"]}]}, 422, "unknown line 'CGL3'"),
        ({"edits": [HOLD], "version": -1}, 409, "has changed meanwhile"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_refused_with_its_cause_and_changes_nothing(board, plan, body, status, cause):
    saved = (plan / "draft.json").read_bytes()
    answer = board.ask(
        "/api/edit", body if isinstance(body, bytes) else {"version": board.data("status")["version"]} | body
    )
    assert (answer.status, cause in answer.text) == (status, True), answer.text
    assert (plan / "draft.json").read_bytes() == saved


def test_no_route_fails_on_a_request_that_lacks_everything(board, routes):
    assert max(board.ask(path, body and {}).status for path, body in routes) == 422
    assert board.ask("/api/edit", {}, **{"content-type": "text/plain"}).status == 415


def test_one_search_runs_at_a_time_and_can_be_stopped(board):
    now = {"version": board.data("status")["version"]}
    search = now | {"title": "", "seconds": 600, "line": "CGL1"}
    assert board.ask("/api/improve", search | {"seconds": 601}).status == 400
    board.data("improve", search)
    assert "one search runs at a time" in board.ask("/api/improve", search).text
    board.data("stop", now)
    wait_for(lambda: not board.data("status")["job"]["isRunning"])
    assert board.data("status")["job"]["offer"]


@pytest.mark.parametrize(("coil", "failure"), [("c9", ""), ("c1", "the file, row 2: coil 'c1' is already")])
def test_an_enquiry_comes_as_a_file(board, coil, failure):
    content = base64.b64encode(order_book()[-1:].assign(coil=coil).to_csv(index=False).encode()).decode()
    board.data(
        "quote-file", {"version": board.data("status")["version"], "title": "", "seconds": 0.3, "content": content}
    )
    wait_for(lambda: not board.data("status")["job"]["isRunning"])
    job = board.data("status")["job"]
    assert job["failure"].startswith(failure)
    assert bool(job["offer"] and job["offer"]["table"]["promise"][0]) != bool(failure)


def test_the_command_says_why_it_cannot_start(board, plan, tmp_path):
    assert "another board is open" in fls("serve", plan, status=2).stderr
    assert "no plan is there" in fls("serve", tmp_path, "--port", 0, status=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "can't listen" in fls("serve", small_plan(tmp_path), "--port", taken.getsockname()[1], status=2).stderr


def test_a_signal_ends_the_board_quietly(tmp_path):
    with serving(small_plan(tmp_path)) as board:
        board.data("status")
        board.process.send_signal(signal.SIGTERM)
        assert board.process.wait() == 0
