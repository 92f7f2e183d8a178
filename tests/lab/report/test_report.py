import dataclasses
import html
import json
import re

import pytest

from railhil.model.expectations import FIGURES
from railhil.model.loading import load_scenario, parse_scenario
from railhil_lab.recording.ticks import Tick
from railhil_lab.report import write_report
from railhil_lab.report.figures import shown
from railhil_lab.report.page import Section, Table, write_page
from railhil_lab.report.plots import Line, line_plot
from railhil_lab.report.sections.motion import planned_course
from railhil_lab.scoring.result import Result
from railhil_lab.simulation import simulate
from railhil_lab.simulation.inline import run_inline
from support.browser import chromium, opened_report

MARKUP = "</script><b>bold</b> & <!-- {{ 7 * 7 }} 減速"
BRIEF = ["start.speed=15 km/h"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def written(result, path):
    write_report(result, path)
    return path.read_text(encoding="utf-8").partition("</main>")[0]


def titles(page):
    return re.findall("<h2>(.*)</h2>", page)


@pytest.mark.slow
def test_a_stop_is_drawn_offline(browser, path):
    result = simulate("service-stop", [f"name={json.dumps(MARKUP)}", f"description={json.dumps(MARKUP)}"])
    write_report(result, path)
    with opened_report(browser, path) as page:
        assert page.inner_text("h1") == page.inner_text("header p") == MARKUP
        assert page.inner_text(".verdict") == result.verdict
        for expected in (f"{result.metrics['stop_distance_m']:.1f} m", "regeneration: lost", result.digest):
            assert expected in page.inner_text("main")
        drawn = page.locator(".plot", has=page.locator("path.js-line, path.point, .hm image, .bars path"))
        assert drawn.count() == page.locator(".plot").count() > 15
        assert page.evaluate("document.querySelector('.plot')._fullData[0].y[0]") == pytest.approx(100)
        assert page.locator(".annotation-text").first.text_content() == "fault"


def test_labels_stay_text_inside_plots(browser, path):
    plot = line_plot(MARKUP, MARKUP, MARKUP, [Line(MARKUP, [0, 1], [0, 1])])
    write_page(path, MARKUP, MARKUP, None, [Section(MARKUP, MARKUP, Table([MARKUP], [[MARKUP]]), [plot])])
    with opened_report(browser, path) as page:
        for selector in (".legendtext", ".xtitle", ".ytitle", "figcaption", "td", "th", "h2", ".verdict"):
            assert page.text_content(selector) == MARKUP


@pytest.mark.parametrize(
    "overrides",
    [
        BRIEF,
        ["start.speed=-15 km/h"],
        ["start.speed=30 km/h", "driver=[{brake: 2 km/h/s}, {at: 2 s, brake: release}, {at: 3 s, brake: emergency}]"],
    ],
)
def test_the_drawn_plan_is_the_scored_one(overrides):
    result = simulate("service-stop", overrides)
    plan = planned_course(result)
    assert abs(plan.position[-1] - plan.position[0]) == pytest.approx(result.metrics["planned_distance_m"])
    assert plan.speed[-1] == pytest.approx(0)


def test_a_run_without_ticks_says_that_the_rig_failed(path):
    page = written(Result(load_scenario("service-stop"), "realtime", []), path)
    assert "RIG FAILED" in page
    assert "not measured" in page
    assert "<figure>" not in page


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize("lacking", [{"truth": None}, {"state": None, "actuation": None}, {"commands": {}}])
def test_incomplete_ticks_are_still_plotted(path, lacking, every):
    scenario = load_scenario("service-stop", ["until=2 s"])
    items = [
        dataclasses.replace(item, **lacking) if isinstance(item, Tick) and item.index % every == 0 else item
        for item in run_inline(scenario)
    ]
    assert {"Speed and deceleration", "Axles"} <= set(titles(written(Result(scenario, "inline", items), path)))


def test_one_car_pulling_away_has_traction_and_no_couplers(path):
    overrides = ["train.formation=[motor]", "start.speed=0 km/h", "driver=[{traction: 1}]", "until=2 s"]
    found = titles(written(simulate("service-stop", overrides), path))
    assert "Traction" in found
    assert "Couplers" not in found


def test_saturation_and_an_unpaced_clock_are_pointed_out(path):
    page = written(simulate("service-stop", ["actual.brake_friction=0.3", "faults.0.at=0 s", "until=6 s"]), path)
    assert '<div class="warning">The brake was saturated' in page
    assert "does not show that the rig holds real time" in page


def test_the_listed_scenario_can_be_run_again(path):
    result = simulate("service-stop", BRIEF)
    listing = re.search("<pre>(.*)</pre>", written(result, path), re.DOTALL)[1]
    assert parse_scenario(html.unescape(listing)).to_json() == result.scenario.to_json()


@pytest.mark.slow
def test_a_thousand_axles_are_drawn(browser, path):
    write_report(simulate("service-stop", ["train.formation=[{vehicle: motor, count: 250}]", "until=5 s"]), path)
    with opened_report(browser, path) as page:
        assert page.evaluate("document.querySelector('.plot:has(.hm)')._fullData[0].z.length") == 1000


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("final_speed", 10, "36.0 km/h"),
        ("final_speed", -1e-9, "0.0 km/h"),
        ("latency_p99", 0.0013, "1.300 ms"),
        ("max_coupler_force", 12_340, "12.3 kN"),
        ("slid_axles", [1, 2, 3, 7], "1-3, 7"),
    ],
)
def test_figures_are_in_engineers_units(name, value, text):
    assert shown(FIGURES[name], value) == text
