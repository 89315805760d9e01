"""The page in a real browser, which may fetch nothing."""

import shutil

import pytest

import sdmsop
from sdmsop.plots.page import save_plot
from support.instances import PLANNER
from support.town import SHOPS, stops_table


@pytest.fixture
def show(tmp_path):
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("needs chromium or google-chrome on the PATH")
    faults, path = [], tmp_path / "plan.html"
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(offline=True)
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))

        def opened(instance, result, **size):
            page.set_viewport_size(size or page.viewport_size)
            save_plot(instance, result, path)
            page.goto(path.as_uri())
            page.wait_for_selector(".legend")
            return page

        yield opened
        browser.close()
    assert faults == []


def point_at(page, x, y):
    offset = page.evaluate(
        """([x, y]) => {
            const map = document.getElementById("map"), box = map.getBoundingClientRect();
            const {xaxis, yaxis} = map._fullLayout;
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(*offset)


def test_hover_zoom_hiding_and_schedules_with_names_that_look_like_markup(show):
    page = show(PLANNER, sdmsop.solve(PLANNER))
    assert page.inner_text("h1") == "<i>Monday: profit 14"
    assert "<b>Ada</b>" in page.locator(".legendtext").all_text_contents()
    page.wait_for_selector("td:text-is('=1+1')")
    assert page.locator("tr:has(td:text-is('=1+1')) td").all_inner_texts()[2:7] == [
        *("10min", "8:10", "50min", "30min", "9:30")
    ]
    point_at(page, 4.2, 52)
    details = page.wait_for_selector(".hovertext").text_content()
    assert "</script><script>alert(1)" in details
    assert "Address: <img src=x onerror=alert(2)>" in details

    height = "Math.abs(map._fullLayout.yaxis.range[1] - map._fullLayout.yaxis.range[0])"
    before = page.evaluate(height)
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"{height} < {before}")
    lines = page.locator("#map .scatterlayer .js-line")
    assert lines.count() == 1
    page.locator(".traces", has_text="Ada").locator(".legendtoggle").click()
    lines.wait_for(state="detached")


def test_a_large_plan_opens_and_makes_its_rows_on_demand(show):
    instance = sdmsop.generate(50_000, 49_999, travelers=5)
    page = show(instance, sdmsop.solve(instance, time_limit=0))
    assert page.locator("tr").count() < 200
    page.click("summary:has-text('Skipped')")
    page.wait_for_selector("details:last-child td")
    assert page.locator("details:last-child tr").count() == 1001


def test_on_a_phone_each_driver_gets_a_list_with_links(show, town, tmp_path):
    table = stops_table(tmp_path / "stops.csv", SHOPS)
    instance = sdmsop.read(
        table, roads=town, budget="2h", departure="8:00", travelers=2, max_stops=2
    )
    instance = instance.replace(details={"Note": ["", *["<b>" + "long" * 40] * 4]})
    result = sdmsop.solve(instance)
    page = show(instance, result, width=390, height=844)
    page.click("nav a:text-is('Traveler 2')")
    page.wait_for_selector("#route-2 li")
    first = page.locator("#route-2 li").nth(1)
    name, minutes = result.routes[1].nodes[1], round(result.routes[1].arrivals[1] - 480)
    assert first.inner_text().startswith(f"8:{minutes:02}\n1. {name}\n")
    north, east = instance.coordinates[instance.node_ids.index(name)]
    assert f"destination={north:.6f},{east:.6f}" in first.locator("a").get_attribute("href")
    box = first.locator("a").bounding_box()
    assert (box["height"] >= 44, box["x"] + box["width"] <= 390) == (True, True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not page.locator("#route-1 li, #route-2 table").first.is_visible()
    assert page.inner_text("#credit") == "© OpenStreetMap contributors"
    lines = page.evaluate(
        "map.data.filter((own) => own.mode === 'lines').map((own) => own.x.length)"
    )
    assert lines[-3] > 200 > min(lines[-2:]) > 10  # the streets, and routes along them
    buttons = page.locator(".modebar-btn").evaluate_all(
        "all => all.map((own) => own.dataset.title)"
    )
    assert [title.split()[0] for title in buttons] == ["Download", "Zoom", "Zoom", "Reset"]
