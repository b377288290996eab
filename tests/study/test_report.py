import os
import re
import shutil

import pandas as pd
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
    assert len(widths) >= 8
    assert min(widths) > 500


def test_phase_names_stay_text(page):
    assert page.locator("script").count() == 0
    assert {"<script>", "=1+1"} <= set(page.locator("td").all_inner_texts())


def test_it_says_what_was_fitted_and_how_to_repeat_it(page):
    headings = page.locator("h3").all_inner_texts()
    assert {"Two-point correlation fitted", "Diffusivity independent guessed pore"} <= set(headings)
    text = page.inner_text("body")
    for part in (
        "--count 4 --shape 20 22 24 --seed 5",
        "up to 8 for sample-0004",
        "Volume fraction (fraction) fitted",
        "Geometric tortuosity (ratio) independent",
        "numba",
        "95% CI",
    ):
        assert part in text


def test_the_verdict_and_the_image_open_it_and_nothing_is_wider_than_a_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 940})  # what A4 and Letter both leave
    parts = ("#verdict", ".single img", ".answer img", "#headlines")
    verdict, section, picture, table = (page.locator(part).bounding_box() for part in parts)
    assert picture["x"] + picture["width"] <= table["x"]
    assert verdict["y"] < section["y"] < section["y"] + section["height"] < min(940, table["y"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    page.emulate_media(media="screen")


def test_the_ranges_match_the_table_and_their_doubts_are_in_the_verdict(page, study):
    row, text = pd.read_csv(study / "predictions.csv").iloc[0], page.inner_text("#ranges")
    shown = map(float, re.search(r"([\d.]+) \(([\d.]+) to ([\d.]+)\)", text).groups())
    assert list(shown) == pytest.approx(list(row[["value", "low", "high"]]), rel=0.05)
    assert "dominates" in text
    assert "not calibrated for draft quality" in page.inner_text("#verdict")


def test_it_admits_that_the_source_is_unknown_and_uses_no_jargon(page):
    assert "Not recorded" in page.inner_text("#source")
    assert "exemplar" not in page.inner_text("body").lower()
