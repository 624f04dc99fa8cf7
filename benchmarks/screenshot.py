"""Makes the README's picture of a report, from the month on which benchmarks/methods.py measures.

python benchmarks/screenshot.py --out docs/report.png
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import ViewportSize, sync_playwright

import fls_opt

WINDOW = ViewportSize(width=1300, height=745)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--work-limit", type=float, default=60)
    arguments = parser.parse_args()

    month = fls_opt.generate("mill-22463")
    plan = fls_opt.solve(month, work_limit=arguments.work_limit, seed=0, workers=2, bound=False)  # always the same plan
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        plan.write(folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=WINDOW)
        page.goto(Path(folder, "report.html").as_uri())
        page.screenshot(path=arguments.out)
    print(f"Cost {plan.cost:,.0f}")


if __name__ == "__main__":
    main()
