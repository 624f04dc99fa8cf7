"""A small mill with a plan, and boards that serve it."""

import http.client
import json
import subprocess
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

import fls_opt
from builders import FLS, PATIENCE
from fls_instances.files.folder import write_instance
from fls_instances.model.sequences import JOINED, Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_opt.output.plan import Plan
from fls_opt.planning.editor.draft import Basis, Draft

MARKUP = '<img src=x onerror="document.title=1">'  # a customer
PLANT = {
    "name": "Small mill",
    "start": datetime(2040, 3, 5, 6),
    "process": [
        {"name": "CM", "types": {"A": {}}},
        {
            "name": "CGL",
            "types": {"G": {}, "H": {}},
            "dummy_minutes": 20,
            "rules": {"max_widening_mm": 60, "max_narrowing_mm": 150},
            "setup_minutes": {"default": 60, "G": {"G": 30}},
        },
    ],
    "line": [{"name": "CM1", "process": "CM"}, {"name": "CGL1", "process": "CGL"}, {"name": "CGL2", "process": "CGL"}],
}
ORDERS = {"CM1": ["c7", "c8"], "CGL1": ["c1", "c2", "c3", "c4", "c5", "c6"], "CGL2": ["c7", "c8"]}


def order_book():
    """Each coil takes an hour. c1 to c4 are of type G, each 50 mm narrower. c4 is late, and c6 needs CGL1."""
    rows = [{"coil": coil, "process": "CM", "type": "A"} for coil in ORDERS["CM1"]]
    for number in range(1, 9):
        due = "2040-03-05T09:00" if number == 4 else "2040-03-09T06:00"
        cells = {"type": "G" if number <= 4 else "H", "width_mm": 1250 - 50 * number, "due": due}
        rows.append({"coil": f"c{number}", "process": "CGL", "lines": "CGL1" if number == 6 else "", **cells})
    book = pd.DataFrame(rows)
    customers = np.where(book.coil == "c4", MARKUP, "Acme")
    return book.assign(minutes=60, tonnes=20, order="order " + book.coil, customer=customers)


def small_plan(folder, frozen_until=None):
    """Writes the mill to `folder`/mill and its plan to `folder`/plan, and returns the latter."""
    instance = fls_opt.read(PLANT, order_book())
    rows = [[instance.rows_by_name[coil, line[:-1]] for coil in coils] for line, coils in ORDERS.items()]
    schedule = decode(instance, Sequences(tuple(rows), np.full(len(instance), JOINED), np.zeros(len(instance))))
    write_instance(instance, folder / "mill")
    run = {"freeze_until": frozen_until} if frozen_until else {}
    Plan(instance, schedule, check(instance, schedule), run).write(folder / "plan")
    return folder / "plan"


def draft_of(instance, schedule, **run):
    plan = Plan(instance, schedule, check(instance, schedule), run)
    return Draft(Basis(plan), plan.instance)


def next_night(plan, book=None, **arguments):
    """Plans again from the mill's own folder, which knows nothing of the board."""
    mill = plan.parent / "mill"
    if book is not None:
        book.to_csv(mill / "coils.csv", index=False)
    return fls_opt.solve(mill, start_from=plan, out=plan, work_limit=0.02, workers=1, bound=False, **arguments)


def coils_on(plan, line):
    return plan.schedule.coil[plan.schedule.line == line].tolist()


class Served(NamedTuple):
    process: subprocess.Popen
    address: str
    readers_address: str

    @property
    def port(self):
        return urlsplit(self.address).port

    def cookie(self, address=None):
        return f"fls-{self.port}={(address or self.address).partition('token=')[2]}"

    def ask(self, path, body=None, **headers):
        """Returns the response, with its `text`. A header that is None is left out, and bytes go as they are."""
        headers = {"cookie": self.cookie(), "content-type": "application/json"} | headers
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        connection.request("GET" if body is None else "POST", path, content, {k: v for k, v in headers.items() if v})
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        connection.close()
        return response

    def data(self, name, body=None, **headers):
        response = self.ask(f"/api/{name}", body, **headers)
        assert response.status == 200, response.text
        return json.loads(response.text)

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def serving(plan, port=0):
    command = [*FLS, "serve", str(plan), "--port", str(port), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process, *(process.stdout.readline().split()[-1] for _ in range(2)))
        finally:
            process.kill()
        assert not process.stderr.read()
