"""The pages in Chromium. Every test fails on a console error or a request to another site."""

import re
import time
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.demo.web_panel import PacedClock
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.uplink import Uplink
from evoka_host import accounts
from evoka_summary.figures import Chart, HeatMap, Radar, RadarShape, Trace
from evoka_summary.topics import Live
from tests.helpers.host import LIMIT_S, MARKUP, PASSWORD, result, wait_for
from tests.helpers.support import launch_chromium
from tests.helpers.unit_bench import home_config

LABELS = {"x_label": MARKUP, "y_label": "y"}
RADAR = Radar(
    title="Radar", spokes=["a", "b", MARKUP], shapes=[RadarShape(name="s", values=[1, 2, 3])]
)
HEAT_MAP = HeatMap(title="Map", **LABELS, z_label="z", x=[0, 1], y=[0, 1], z=[[1, 2], [3, 4]])


def chart(title, height=3):
    return Chart(title=title, **LABELS, traces=[Trace(name=MARKUP, x=[1, 2], y=[0, height])])


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * LIMIT_S)
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def page(browser, host):
    faults = []
    with browser.new_context(base_url=host.url) as context:
        context.set_default_timeout(1000 * LIMIT_S)
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error))
        own = (host.url, "data:")
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        yield page
    assert faults == []


@pytest.fixture
def history(database):
    for number in range(4):
        summary = result(
            f"r{number}",
            6 + number,
            days_ago=20 - 5 * number,
            level=int(number < 2),
            side=("left", "right")[number % 2],
            figures=[chart("Curve"), HEAT_MAP, RADAR],
        )
        database.add("u1", summary)


def test_from_the_login_through_a_trend_to_a_note(page, database, history):
    accounts.add_user(database, "ann", PASSWORD)
    page.goto("/")
    page.get_by_label("Name").fill("ann")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.locator("a.code").click()
    page.get_by_role("link", name="Plan").click()
    page.get_by_label("Treatment", exact=True).fill("<b>Splint</b>")
    page.get_by_role("button", name="Add").click()
    page.get_by_role("link", name="Charts and results").click()
    expect(page.locator(".annotation-text")).to_have_text("<b>Splint</b>")
    expect(page.locator(".legendtext")).to_have_text(["Left", "Right"])
    expect(page.locator(".shapelayer path")).to_have_count(2)  # the band and the treatment
    page.locator(".scatterlayer .trace").first.locator(".point").last.click(force=True)

    page.wait_for_url("**/results/u1/r2")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    expect(page.locator(".xtitle")).to_have_text([MARKUP, MARKUP])
    page.get_by_label("Note", exact=True).fill(MARKUP)
    page.get_by_role("button", name="Add note").click()
    expect(page.locator(".note p")).to_have_text(MARKUP)
    page.get_by_label("Rating scale").fill("MAS")
    page.get_by_label("Score").fill("2")
    page.get_by_role("button", name="Rate").click()
    expect(page.locator(".note p").last).to_have_text("Rated MAS 2.")
    assert page.locator('img, a[href="/x"]').count() == 0

    page.get_by_role("link", name="Compare with previous").click()
    expect(page.locator(".js-plotly-plot")).to_have_count(6)
    expect(page.locator(".changes tbody")).to_contain_text("+2")
    page.get_by_role("link", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert ",MAS" in download.value.path().read_text(encoding="utf-8")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading")).to_have_text("Sign in")


def test_the_pages_fit_a_phone_and_print_without_their_controls(page, history):
    page.set_viewport_size({"width": 360, "height": 700})
    views = (f"/subject?code=S1&view={view}" for view in ("", "history", "plan"))
    for path in ("/", *views, "/audit", "/results", "/results/u1/r1", "/units", "/export"):
        page.emulate_media(media="screen")
        page.goto(path)
        assert (path, page.evaluate("document.documentElement.scrollWidth")) == (path, 360)
        page.emulate_media(media="print")
        assert page.locator("nav:visible, button:visible, textarea:visible").count() == 0


def test_the_live_view_follows_an_exam(page, tmp_path, mosquitto, background):
    def show(progress, ended=False):
        figures = [chart("Wave", progress), chart("Plane 1"), chart("Plane 2"), RADAR]
        live = Live(
            exam="tapping",
            title="Finger tapping",
            subject=MARKUP,
            simulated=True,
            progress=progress,
            ended=ended,
            figures=[] if ended else figures,
        )

        def is_shown():  # as a unit does, since any one may be lost
            uplink.show_live(live)
            time.sleep(0.1)
            return page.locator("#detail").text_content() == f"{100 * progress:.0f} %"

        wait_for(is_shown)

    uplink = Uplink(Outbox(tmp_path), "u1", Broker(host="127.0.0.1", port=mosquitto.port))
    background(uplink.run())
    page.goto("/live")
    expect(page.get_by_text("No exam is under way")).to_be_visible()
    for progress in (0.25, 0.5):
        show(progress)
        wait_for(
            lambda p=progress: page.evaluate("document.querySelector('.plot')?.data?.[0].y[1]") == p
        )
    expect(page.locator("#subject")).to_have_text(MARKUP)
    expect(page.locator("#simulated")).to_be_visible()
    show(1, ended=True)
    expect(page.locator("#state")).to_have_text("Ended")
    expect(page.locator("#figures h3")).to_have_text(["Wave", "Plane 1", "Plane 2", "Radar"])
    expect(page.locator(".polarlayer .js-line")).to_have_count(1)


def test_the_work_list_leads_to_a_one_page_report_and_is_acknowledged(page, database):
    steady = [10.2, 9.1, 11.3, 9.7, 10.6, 9.4, 10.9, 10.1, 9.6, 10.4]
    for code, gain in (("A-steady", 1), ("B-better", 2), ("C-worse", 0.5)):
        for week, force in enumerate([*steady, *(gain * each for each in steady[:3])]):
            database.add(code, result(f"w{week}", force, subject=code, days_ago=91 - 7 * week))
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto("/")
    expect(page.locator("a.code")).to_have_text(["C-worse", "B-better", "A-steady"])
    expect(page.locator(".subjects .spark")).to_have_count(3)
    page.get_by_role("button", name="Acknowledge").first.click()
    expect(page.locator("a.code")).to_have_text(["B-better", "A-steady", "C-worse"])
    metrics = {f"m{n}": result("any").metrics["force"] for n in range(4)}
    for number in range(4):
        fields = {
            "subject": "C-worse",
            "exam": f"e{number // 2}",
            "side": ("left", "right")[number % 2],
        }
        database.add("u1", result(f"r{number}", **fields).model_copy(update={"metrics": metrics}))
    page.get_by_role("link", name="C-worse").first.click()
    expect(page.locator("b.worse")).to_have_text("down 50 %")
    assert page.evaluate("document.querySelector('.overview').getBoundingClientRect().bottom") < 720
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_a_prescription_reaches_the_emulated_panel(page, tmp_path, mosquitto, background):
    home = {
        "subject": "H1",
        "exams": [{"exam": "tapping", "side": "right"}],
        "may_prescribe": ["pendulum"],
    }
    broker = {"host": "127.0.0.1", "port": mosquitto.port}
    with closing(
        EmulatedUnit(home_config(tmp_path, [], home=home, broker=broker), clock=PacedClock())
    ) as unit:
        panel = unit.unit.machine.visit.panel
        stop = background(unit.unit.run())
        wait_for(lambda: panel.screen and panel.screen.rows == ("Tapping right", "Shut down"))
        page.goto("/")
        page.get_by_role("link", name="register a subject").click()
        page.get_by_label("New subject's code").fill("H1")
        page.get_by_role("button", name="Register").click()
        wait_for(lambda: page.reload() and page.get_by_text("Follows its own config").count())
        page.get_by_label("Finger tapping, right").uncheck()
        page.get_by_label("Knee pendulum test, left").check()
        page.get_by_label("Every so many days").fill("3")
        page.get_by_role("button", name="Prescribe").click()
        wait_for(lambda: panel.screen.rows == ("Pendulum left", "Shut down"))
        assert panel.screen.title == "Every 3 days: H1"
        wait_for(lambda: page.reload() and page.get_by_text("Taken up").count())
        stop()
