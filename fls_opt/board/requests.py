"""What the body of each request must look like, and its limits."""

import base64
import binascii
import tempfile
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request

from fls_instances.errors import LONGEST_ERROR, InputError
from fls_opt.planning.editor import searches
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.edits import Checked, CoilList, HandEdit
from fls_opt.planning.editor.naming import line_index, operations_for
from fls_opt.planning.editor.searches import Effort, Offer

MOST_BYTES = 2_000_000  # of a request. A file in it takes a third more than its own size.
MOST_SECONDS = 600  # of a search
MOST_EDITS = 20  # in one request
MOST_COPIES = 500  # of a coil, in an enquiry
LEAST_SPEED, MOST_SPEED = 0.1, 10  # times the present one

Model = TypeVar("Model", bound=Checked)


class AtVersion(Checked):
    version: int


class AcceptRequest(AtVersion):
    confirmed: bool = False  # that frozen work may move


class EditRequest(AcceptRequest):
    edits: Annotated[list[HandEdit], Field(min_length=1, max_length=MOST_EDITS)]


class HistoryRequest(AtVersion):
    done: int


class PlacesRequest(AtVersion):
    line: str
    coils: CoilList


class SearchRequest(AtVersion):
    title: Annotated[str, Field(max_length=200)]
    seconds: Annotated[float, Field(gt=0, le=MOST_SECONDS)]

    def offer(self, draft: Draft, effort: Effort) -> Offer:
        raise NotImplementedError


class ImproveRequest(SearchRequest):
    """For the whole plan, one line, or some coils at a line's process."""

    line: str = ""
    coils: CoilList | None = None

    def offer(self, draft: Draft, effort: Effort) -> Offer:
        instance, chosen = draft.instance, None
        if self.coils:
            chosen = np.isin(np.arange(len(instance)), operations_for(instance, self.line, self.coils))
        elif self.line:
            chosen = draft.schedule.line == line_index(instance, self.line)
        return searches.improve(draft, chosen, effort)


class WhatIfRequest(SearchRequest):
    edits: Annotated[list[HandEdit], Field(max_length=MOST_EDITS)]
    speeds: dict[str, Annotated[float, Field(ge=LEAST_SPEED, le=MOST_SPEED)]]

    def offer(self, draft: Draft, effort: Effort) -> Offer:
        return searches.what_if(draft, self.edits, self.speeds, effort)


class CopiesRequest(SearchRequest):
    """An enquiry for coils like one in the order book."""

    coil: str
    count: Annotated[int, Field(ge=1, le=MOST_COPIES)]
    order: Annotated[str, Field(min_length=1, max_length=100)]
    wanted: str = ""

    def offer(self, draft: Draft, effort: Effort) -> Offer:
        copies = searches.coils_like(draft.instance, self.coil, self.count, self.order, self.wanted)
        return searches.quote(draft, copies, effort)


class UploadRequest(SearchRequest):
    """An enquiry as a file, in the columns of the mill's export. Readers tell its kind by its content."""

    content: str  # in base64

    def offer(self, draft: Draft, effort: Effort) -> Offer:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "enquiry")
            try:
                path.write_bytes(base64.b64decode(self.content, validate=True))
                return searches.quote(draft, path, effort)
            except binascii.Error:
                raise InputError("the file did not arrive whole; choose it again") from None
            except InputError as error:
                raise InputError(str(error).replace(str(path), "the file")) from None


async def body_of(request: Request, model: type[Model]) -> Model:
    """Reads a request's body, or refuses it with the place and the cause."""
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        raise HTTPException(415, "the request must be application/json")
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BYTES:
            raise HTTPException(413, f"the request is larger than the limit of {MOST_BYTES:,} bytes")
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the request"
        raise HTTPException(400, f"{place}: {fault['msg']}"[:LONGEST_ERROR]) from None
