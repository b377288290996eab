import os
import shutil

import pytest


@pytest.fixture(scope="module")
def page(study):
    """The report in a real browser, with every address that it asked for."""
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        (pytest.fail if os.environ.get("SENN_REQUIRE_BROWSER") else pytest.skip)("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(offline=True)
        page.requested, page.complaints = [], []
        page.on("request", lambda request: page.requested.append(request.url))
        page.on("console", lambda message: page.complaints.append(message.text))
        page.goto((study / "report.html").as_uri())
        yield page


def test_it_loads_nothing_but_itself_and_every_picture_shows(page, study):
    fetched = [address for address in page.requested if not address.startswith("data:")]
    assert (fetched, page.complaints) == ([(study / "report.html").as_uri()], [])
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 15
    assert min(widths) > 500


def test_phase_names_stay_text(page):
    assert page.locator("script").count() == 0
    assert {"<script>", "=1+1"} <= set(page.locator("td").all_inner_texts())


def test_it_says_what_was_fitted_and_how_to_repeat_it(page):
    headings = page.locator("h3").all_inner_texts()
    assert {"Volume fraction fitted", "Geometric tortuosity independent"} <= set(headings)
    assert "Diffusivity independent" in headings
    text = page.inner_text("body")
    for part in (
        "--count 4 --shape 20 22 24 --seed 5",
        "up to 8 for sample-0004",
        "numba",
        "95% CI",
    ):
        assert part in text
