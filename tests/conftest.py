import os
import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings

import fls_opt
from builders import TINY, TWO_DAYS, run_here
from fls_opt.output.plan import Plan
from fls_opt.solving.compiling import KERNELS, ensure_compiled

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=400)
settings.register_profile("hasty", settings.get_profile("seeded"), phases=[Phase.explicit, Phase.generate])
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--lazy-kernels", action="store_true", help="compile only the kernels that the tests reach")


@pytest.fixture(scope="session", autouse=True)
def _compiled(request):
    if not request.config.getoption("--lazy-kernels"):
        ensure_compiled(KERNELS, print)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def tiny():
    return fls_opt.read(TINY)


@pytest.fixture(scope="session")
def mill():
    return fls_opt.read(TWO_DAYS)


@pytest.fixture(scope="session")
def mill_plan(mill):
    state = run_here(mill, work=3, bound=False)
    return Plan(mill, state.best, state.score)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        assert not os.environ.get("FLS_REQUIRE_BROWSER")
        pytest.skip("the browser tests need `chromium` on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
