"""What each request does. A GET only reads, and gives a reader the released plan in place of the draft."""

import logging
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from fls_instances.errors import InputError, described
from fls_opt.board import coils, lines, requests, views
from fls_opt.board.jobs import Job
from fls_opt.output.report.morning import Data, morning_data
from fls_opt.output.report.page import as_json, work_list_data
from fls_opt.output.writing import workbook_of
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.editor import Editor, FrozenWorkError, OutOfDateError
from fls_opt.planning.editor.edits import Checked
from fls_opt.planning.editor.naming import operations_for
from fls_opt.planning.editor.verdicts import best_places, verdict_on

PACKAGE = Path(__file__).parents[1]
SERVED = ("board/page/**/*", "output/report/scripts/*.js", "output/report/shared.css")  # at these same paths
# Windows's registry may call a script text/plain, so the system is not asked.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
STATUS = {OutOfDateError: 409, FrozenWorkError: 428}  # any other refusal is 422

Endpoint = Callable[[Request], Awaitable[Response]]

log = logging.getLogger("fls_opt")


class Board:
    """An editor, and the search that may be running beside it."""

    def __init__(self, editor: Editor) -> None:
        self.editor = editor
        self.job: Job | None = None
        self._job_lock = threading.Lock()

    def app(self) -> Starlette:
        reads: dict[str, Callable[[Draft, QueryParams], Any]] = {
            "morning": lambda draft, _: morning_data(draft.plan, draft.plan.summary),
            "line": lambda draft, query: lines.line_view(draft, query.get("name", "")),
            "waiting": lambda draft, query: lines.waiting_view(draft, query.get("name", "")),
            "find": lambda draft, query: coils.found(draft.instance, query.get("text", "")),
            "about": lambda draft, query: coils.about(draft, query.getlist("name")),
            "work-lists": lambda draft, _: work_list_data(draft.plan),
            "differences": lambda draft, _: views.differences_by_line(self.editor.now.released, draft),
        }
        posts: dict[str, tuple[type[Checked], Callable[[Any], Any]]] = {
            "verdict": (requests.EditRequest, self.verdict),
            "best-places": (requests.PlacesRequest, self.best_places),
            "smooth-places": (requests.PlacesRequest, self.smooth_places),
            "edit": (requests.EditRequest, self.edit),
            "history": (requests.HistoryRequest, lambda asked: self.editor.go_to(asked.version, asked.done)),
            "release": (requests.AtVersion, lambda asked: self.editor.release(asked.version)),
            "replay": (requests.AtVersion, lambda asked: self.editor.replay(asked.version)),
            "give-up": (requests.AtVersion, lambda asked: self.editor.give_up(asked.version)),
            "improve": (requests.ImproveRequest, self.begin),
            "what-if": (requests.WhatIfRequest, self.begin),
            "quote-copies": (requests.CopiesRequest, self.begin),
            "quote-file": (requests.UploadRequest, self.begin),
            "stop": (requests.AtVersion, self.stop),
            "decline": (requests.AtVersion, self.decline),
            "accept": (requests.AcceptRequest, self.accept),
        }
        gets = {name: partial(self._read, view) for name, view in reads.items()}
        others = {"status": self.status, "plan": self.plan, "workbook": self.workbook}
        routes = [Route(f"/api/{name}", _endpoint(answer)) for name, answer in (gets | others).items()]
        routes += [
            Route(f"/api/{name}", _endpoint(act, model), methods=["POST"]) for name, (model, act) in posts.items()
        ]
        return Starlette(routes=[*routes, *_files()])

    def _seen_by(self, request: Request) -> Draft:
        now = self.editor.now
        return now.draft if request.scope["may_edit"] else now.released

    def _read(self, view: Callable[[Draft, QueryParams], Any], request: Request) -> Any:
        return view(self._seen_by(request), request.query_params)

    def plan(self, request: Request) -> Data:
        now = self.editor.now
        return views.plan_view(now, request.scope["may_edit"]) | {"version": now.journal.version}

    def status(self, request: Request) -> Data:
        """What the page polls."""
        trouble = ""
        try:
            self.editor.look_for_a_new_plan()
        except InputError as error:
            trouble = str(error)
        may_edit = request.scope["may_edit"]
        job = self.job if may_edit else None
        version = self.editor.now.journal.version
        return {"version": version, "mayEdit": may_edit, "trouble": trouble, "job": job and job.view()}

    def workbook(self, request: Request) -> Response:
        draft = self._seen_by(request)
        name = "schedule.xlsx" if draft.edited is None else "draft.xlsx"
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(workbook_of(draft.plan), media_type=WORKBOOK_TYPE, headers=headers)

    def verdict(self, asked: requests.EditRequest) -> Data:
        return views.verdict_view(verdict_on(self.editor.at(asked.version).draft, asked.edits))

    def best_places(self, asked: requests.PlacesRequest) -> list[Data]:
        places = []
        for move, verdict in best_places(self.editor.at(asked.version).draft, asked.line, asked.coils):
            assert verdict.draft
            first = operations_for(verdict.draft.instance, move.line, move.coils)[0]
            places.append(
                views.verdict_view(verdict) | {"move": move.model_dump(), "start": verdict.draft.schedule.start[first]}
            )
        return places

    def smooth_places(self, asked: requests.PlacesRequest) -> list[str]:
        return lines.smooth_places(self.editor.at(asked.version).draft, asked.line, asked.coils)

    def edit(self, asked: requests.EditRequest) -> Data:
        return views.verdict_view(self.editor.edit(asked.version, asked.edits, asked.confirmed))

    def begin(self, asked: requests.SearchRequest) -> None:
        with self._job_lock:
            if self.job and self.job.is_running:
                raise InputError("one search runs at a time; stop the present one, or wait for it")
            draft = self.editor.at(asked.version).draft
            self.job = Job(asked.title, asked.version, asked.seconds, partial(asked.offer, draft))

    def stop(self, _: object = None) -> None:
        if job := self.job:
            job.effort.stop.set()

    def decline(self, _: object) -> None:
        with self._job_lock:
            if self.job and self.job.is_running:
                raise InputError("the search is still running; stop it first")
            self.job = None

    def accept(self, asked: requests.AcceptRequest) -> Data:
        with self._job_lock:
            job = self.job
            if not (job and job.offer and job.offer.edits):
                raise InputError("there is no offer to take")
            if job.version != self.editor.at(asked.version).journal.version:
                raise InputError("the draft has changed since that search began; search again")
            verdict = self.editor.edit(job.version, job.offer.edits, asked.confirmed)
            self.job = None
            return views.verdict_view(verdict)


def _endpoint(answer: Callable[[Any], Any], model: type[Checked] | None = None) -> Endpoint:
    """Runs a function on a thread, with the request or else with its body. Every refusal is plain text."""

    def respond(asked: Any) -> Response:
        result = answer(asked)
        return result if isinstance(result, Response) else Response(as_json(result), media_type="application/json")

    async def endpoint(request: Request) -> Response:
        try:
            return await run_in_threadpool(respond, await requests.body_of(request, model) if model else request)
        except InputError as error:
            raise HTTPException(STATUS.get(type(error), 422), str(error)) from None
        except ClientDisconnect:
            raise HTTPException(400, "the request was cut off") from None
        except HTTPException:
            raise
        except Exception as error:
            log.warning(f"{request.url.path}: {described(error)}")
            raise HTTPException(500, f"the board failed at that ({described(error)}); the draft is safe") from None

    return endpoint


def _files() -> list[Route]:
    """Returns a route for each of the page's files, so that no request can name any other."""
    paths = [path for pattern in SERVED for path in PACKAGE.glob(pattern) if path.suffix in MEDIA_TYPES]
    by_address = {f"/{path.relative_to(PACKAGE).as_posix()}": path for path in paths}
    by_address["/"] = by_address.pop("/board/page/index.html")
    return [Route(address, partial(_file, path)) for address, path in by_address.items()]


async def _file(path: Path, _: Request) -> Response:
    return Response(path.read_bytes(), media_type=MEDIA_TYPES[path.suffix])
