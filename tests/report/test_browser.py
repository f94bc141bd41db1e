"""The pages in a real browser."""

import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

import thztomo as tt
from support import INTERRUPTIBLE, get, interrupt, until, with_top
from thztomo.cli._demo_line import inspections
from thztomo.line.standing import Cause, Intake, Withheld

pytest.importorskip("uvicorn")
ActionChains = pytest.importorskip("selenium.webdriver").ActionChains
MARKUP = "<img src=x onerror='window.ran=1'>"


def text(browser, selector):
    """What can be seen of it."""
    return browser.execute_script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)


def assert_fits_a_phone(browser):
    browser.resize(390, 800)
    rights = "[...document.querySelectorAll('.status')].map(each => each.getBoundingClientRect().right)"
    assert 0 < max(browser.execute_script(f"return {rights}")) <= 390
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    assert browser.execute_script("return window.ran ?? document.querySelector('img[src=x]')") is None


@pytest.fixture
def awkward(inspected):
    """With long names that look like markup, and a flaw."""
    part = with_top(inspected, 1.3, notes=[MARKUP], drawing_name=MARKUP)
    walls = [replace(wall, name=f"{wall.name}{'_of_the_chamber' * 6}{MARKUP}") for wall in part.walls]
    return replace(part, walls=walls, flaws=[tt.Flaw(walls[0].name, walls[0].at_mm, 0.2)])


@pytest.mark.slow
def test_the_simulated_line_warns_and_then_fails(browser):
    browser.resize(1920, 1080)
    seen = []
    with tt.Publisher(serve=0) as publisher:
        browser.get(publisher.page_url)
        assert text(browser, "#banner").strip() == "NO SCAN YET"
        for number, result in zip(range(1, 60), inspections(), strict=False):
            publisher.publish(result, f"scan {number}")
            if number in (15, 30) or result.verdict == "fail":
                until(lambda number=number: f"scan {number}:" in text(browser, "#banner"))
                seen.append((text(browser, "#verdict"), text(browser, "#warning")))
            if result.verdict == "fail":
                break
        warning = "⚠ Warning: top is getting thinner"
        assert seen == [("✓ PASS", ""), ("✓ PASS", warning), ("✕ FAIL", warning)]
        assert "Index 1.600" in text(browser, "#banner")

        chart = browser.find_element("css selector", ".chart > svg")
        ActionChains(browser).move_to_element_with_offset(
            chart, 4 - chart.rect["width"] // 2, 0
        ).click().perform()
        until(lambda: "pass scan " in text(browser, "#past"))
        browser.find_element("id", "scan-13").click()
        until(lambda: "pass scan 13" in text(browser, "#past"))
        assert (text(browser, "#verdict"), "fail" in text(browser, "table.figures")) == ("✕ FAIL", False)
        browser.find_element("link text", "Back to live").click()
        until(lambda: "fail" in text(browser, "table.figures"))
        loaded = browser.execute_script(
            "return performance.getEntriesByType('resource').map(each => each.name)"
        )
        assert {urlsplit(url).netloc for url in loaded} == {urlsplit(publisher.page_url).netloc}


@pytest.mark.slow
def test_silence_a_lost_connection_a_restart_and_the_token(browser, inspected, awkward, tmp_path):
    settings = {"journal": tmp_path / "results.jsonl", "access": {"token": "a-token-for-tests"}}
    with tt.Publisher(serve=0, silence_s=1, **settings) as publisher:
        browser.get(publisher.page_url)
        browser.find_element("name", "token").send_keys("a-token-for-tests\n")
        until(lambda: "NO SCAN YET" in text(browser, "#banner"))
        assert browser.current_url == publisher.page_url
        publisher.publish(inspected)
        until(lambda: "NO NEW SCANS" in text(browser, "#banner"))
        assert "PASS" not in text(browser, "#banner") + browser.title
    until(lambda: "NO CONNECTION" in text(browser, "#banner"))
    with tt.Publisher(serve=urlsplit(publisher.page_url).port, **settings) as again:
        until(lambda: "PASS" in text(browser, "#banner"))
        again.publish(awkward, MARKUP)
        until(lambda: MARKUP in text(browser, "#banner"))
        assert browser.find_elements("css selector", ".section .flaw")
        assert_fits_a_phone(browser)


def test_the_banner_says_why_a_pass_is_withheld(browser, inspected):
    with tt.Publisher(serve=0) as publisher:
        publisher.publish(inspected), browser.get(publisher.page_url)
        until(lambda: "PASS" in text(browser, "#banner"))
        publisher._board.tell(Intake(fault=Withheld(Cause.FAULT, "x" * 99 + MARKUP)), ([], []))
        until(lambda: MARKUP in text(browser, "#banner") and "NOT INSPECTING" in browser.title)
        assert "PASS" not in text(browser, "#banner")
        assert_fits_a_phone(browser)
        publisher._board.tell(Intake(), ([], []))
        until(lambda: "PASS" in text(browser, "#banner"))


def test_the_report_and_the_trend_fit_a_phone(browser, cli, awkward, tmp_path):
    tt.save_report(tmp_path / "report.html", awkward, title="x" * 100)
    with tt.Publisher(journal=tmp_path / "results.jsonl") as publisher:
        publisher.publish(awkward, "y" * 100), publisher.publish(awkward, MARKUP)
    assert cli("trend", tmp_path / "results.jsonl", "-o", tmp_path / "trend.html").status == 0
    for name in "trend.html", "report.html":
        browser.get((tmp_path / name).as_uri())
        assert awkward.walls[0].name in text(browser, "table.figures")
        assert_fits_a_phone(browser)
    assert (
        browser.execute_script("return [...document.images].map(each => each.naturalWidth > 0)") == [True] * 2
    )


def test_the_readmes_command_serves_until_ctrl_c():
    line = [sys.executable, "-m", "thztomo", "demo", "--line", "--serve", "0"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, **INTERRUPTIBLE) as process:
        try:
            told = [process.stdout.readline() for _ in range(3)]
            assert (told[2], "PASS" in get(told[0].split()[1]).text) == ("simulated 1: pass\n", True)
            interrupt(process)
            assert process.wait(60) == 0
        finally:
            process.kill()
