"""The page in a real browser, on the real service."""

import json
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial import Voronoi

from tests.app.web.browsing import COLOURS, card, settle, tab_to, text_file
from tests.client.long_fit import MANY
from tests.client.proxy import proxying, reshape
from tests.support.processes import environment
from tests.support.service import serving
from tests.support.waiting import until

MARKUP = '<img src=x onerror="document.title=1">, <b>wide</b>'
POINTS = np.random.default_rng(0).normal(size=(80, 3)).round(3)
POINTS[17] = [9, 9, 9]


def csv_file(extra=""):
    title = '"' + MARKUP.replace('"', '""') + '"'
    rows = "".join(f"it's <b>,{a},{b},{c}\n" for a, b, c in POINTS)
    text = f"<i>kind</i>,{title},depth,mass\n{rows}{extra}"
    return text_file("<u>birds.csv", text)


def test_from_a_dropped_file_to_a_map_of_cells_with_markup_kept_as_text(visit, service):
    page, file = visit(service.url), csv_file()
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, [file["name"], file["buffer"].decode()])

    reading = card(page, "How it was read")
    expect(reading.locator("th strong")).to_have_text(["<i>kind</i>", MARKUP, "depth", "mass"])
    first_row = ["it's <b>", *map(str, POINTS[0])]
    expect(reading.locator("tbody tr").first.locator("td")).to_have_text(first_row)
    superseded = service.ask("GET", "/v1/datasets?limit=1")["items"][0]["id"]
    page.get_by_role("checkbox", name="depth").uncheck()
    expect(reading.locator("th strong")).to_have_text(["<i>kind</i>", MARKUP, "mass"])
    until(lambda: service.http.get(f"/v1/datasets/{superseded}").status_code == 404)
    page.get_by_text("Options").click()
    page.get_by_label("Name").fill("<b>birds")
    page.get_by_label("Rays").fill("64")
    expect(page.get_by_label("Estimator")).to_have_value("cvde")
    page.get_by_role("button", name="Fit a density").click()
    page.get_by_role("button", name="Fit the numbers of whole rows").click()
    settle(page)

    model = service.model("<b>birds")
    expect(card(page, "Model").get_by_role("heading")).to_have_text("<b>birds")
    expect(card(page, "Model")).to_contain_text(model["kernel"])
    expect(card(page, "Data and samples")).to_contain_text("80 rows1,500 samples")
    expect(card(page, "Model")).to_contain_text("Left out: <i>kind</i>, depth.")
    outliers = card(page, "Most unusual rows")
    outliers.get_by_role("combobox").select_option("this model")
    expect(outliers.locator("th")).to_have_text(["row", "p-value", "log density", MARKUP, "mass"])
    expect(outliers.locator("tbody td").first).to_have_text("18")
    expect(outliers.locator("tbody tr").first.locator("td").last).to_have_text("9")
    expect(card(page, "Bandwidth").get_by_role("img")).to_be_visible()
    assert page.locator("main :is(img[src=x], b, i, u)").count() == 0
    assert page.title() == "cvde"

    picture = card(page, "Density").get_by_role("img", name=f"mass against {MARKUP}")
    assert picture.evaluate(COLOURS) > 200
    picture.hover()
    log_density, place = card(page, "Density").locator("output").inner_text().split(" at ")
    [truth] = service.log_density(model["id"], [json.loads(f"[{place}]")])
    assert float(log_density) == pytest.approx(truth, abs=0.3)
    with_cells = picture.screenshot()
    page.get_by_label("Show cells").uncheck()
    assert picture.screenshot() != with_cells
    expect(page.get_by_role("button", name="Download filled table")).to_be_disabled()


def test_by_keyboard_with_keys_on_a_narrow_dark_screen(visit, tmp_path):
    with serving(
        tmp_path, api_key="full-key-0123456789", read_only_key="read-key-0123456789"
    ) as keyed:
        page = visit(keyed.url, viewport={"width": 340, "height": 700}, color_scheme="dark")
        # Well ahead of the key press: Playwright takes a moment to start catching file choosers.
        page.on("filechooser", lambda chooser: chooser.set_files(csv_file()))

        def give_key(key, reason):
            expect(page.get_by_role("dialog")).to_contain_text(reason)
            expect(page.get_by_label("API key")).to_be_focused()
            page.keyboard.type(f"{key}\n")

        give_key("wrong", "asks for a key")
        give_key("read-key-0123456789", "The key is wrong")
        tab_to(page, page.locator("#file"))
        page.keyboard.press("Space")
        give_key("full-key-0123456789", "may only read")
        tab_to(page, page.get_by_role("button", name="Fit a density"))
        page.keyboard.press("Enter")
        settle(page)
        tab_to(page, card(page, "Two columns").get_by_role("combobox").last)
        page.keyboard.press("ArrowDown")
        tab_to(page, card(page, "Density").get_by_role("img", name=f"mass against {MARKUP}"))
        page.keyboard.press("ArrowLeft")
        expect(card(page, "Density").locator("output")).to_contain_text(" at ")
        tab_to(page, page.get_by_role("button", name="Download model"), "Shift+Tab")
        with page.expect_download() as download:
            page.keyboard.press("Enter")

        assert download.value.suggested_filename.endswith("birds.safetensors")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(14, 19, 24)"
        assert "full-key" not in page.content() + page.url

        env = environment(api_key="full-key-0123456789")
        curl, python = (card(page, name).locator("pre").inner_text() for name in ("curl", "Python"))
        page.close()
        by_curl = subprocess.check_output(["sh", "-ec", curl], env=env, text=True)
        by_python = subprocess.check_output([sys.executable, "-c", python], env=env, text=True)
        [log_density] = json.JSONDecoder().raw_decode(by_curl)[0]["log_density"]
        assert float(by_python.splitlines()[0].strip("[]")) == pytest.approx(log_density)


def test_a_file_that_cannot_be_read_says_why_and_offers_the_remedy(visit, service):
    page = visit(service.url)
    rows = "".join(f"0{1 + at % 9}/02/2024,{depth}\n" for at, depth in enumerate(POINTS[:, 0]))
    file = text_file("dives.csv", f"day,depth\n{rows}03/02/2024,deep\n")
    page.locator("#file").set_input_files(file)

    expect(page.locator("#data-error")).to_contain_text("ambiguous")
    expect(page.get_by_role("button", name="Fit a density")).to_be_disabled()
    page.get_by_role("button", name="The day comes first").click()
    page.get_by_role("button", name="Read depth as a number").click()
    expect(card(page, "How it was read")).to_contain_text("Rows81Columns2Gaps1")
    expect(card(page, "How it was read").locator("td").first).to_have_text("2024-02-01")
    page.get_by_text("How to read it").click()
    page.get_by_label("Leave out incomplete rows").check()
    expect(card(page, "How it was read")).to_contain_text("Dropped 1 row")

    page.get_by_text("Options").click()
    page.get_by_label("Estimator").select_option("vde")
    page.get_by_role("button", name="Fit a density").click()
    expect(page.locator("#fit-error")).to_contain_text("vde needs bounds")


def test_the_example_needs_no_file(visit, service):
    page = visit(service.url)
    page.get_by_role("button", name="made-up points").click()
    expect(card(page, "How it was read")).to_contain_text("Rows600Columns2")
    expect(page.get_by_role("banner")).to_contain_text("1 worker on")


def test_a_fit_is_watched_through_a_broken_stream_cancelled_and_deleted(visit, service):
    with proxying(service.url) as proxy:
        proxy.spoil("events", lambda exchange: exchange.answer(200, {}, [b":\n\n"], whole=False))
        page = visit(proxy.url)
        model = service.start_fit(MANY, bandwidth=1)
        page.goto(f"{proxy.url}/#{model}")

        expect(card(page, "Fitting").get_by_role("status")).to_contain_text(" left")
        page.get_by_role("button", name="Cancel").click()
        expect(card(page, "Model")).to_contain_text("The fit was cancelled")
        page.on("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Delete").click()
        expect(page.get_by_text("See the density of your data")).to_be_visible()
        page.close()
    assert service.http.get(f"/v1/models/{model}").status_code == 404


@pytest.mark.parametrize(
    ("points", "options", "picture"),
    [
        ([3, 3, 3, 3, 7], {"bandwidth": 1}, "density against column 1"),
        ([[1712345678.125, 1e-9]], {"bandwidth": 1}, "column 2 against column 1"),
        (
            POINTS[:, :2],
            {"estimator": "vde", "bounds": {"center": [3, 3], "radius": 9}},
            "column 2",
        ),
        (POINTS[:, :2], {"estimator": "kde", "transform": {"pca": 1}}, "held-out"),
        ([*range(200), 1e9], {"bandwidth": 1}, "column 1 (1 row off the scale)"),
        (POINTS[:30], {"estimator": "ensemble", "rays": None}, "column 2 against column 1"),
    ],
    ids=["1-D", "one row", "vde in a ball", "kde of a projection", "a stray row", "ensemble"],
)
def test_every_kind_of_model_is_drawn(visit, service, points, options, picture):
    said = {name: value for name, value in ({"rays": 64} | options).items() if value is not None}
    model = service.fit(points, **said)
    service.ask("DELETE", f"/v1/datasets/{model['dataset']}")
    page = visit(f"{service.url}/#{model['id']}")
    settle(page)

    assert page.get_by_role("img", name=picture).first.evaluate(COLOURS) > 20
    expect(card(page, "Model").get_by_role("listitem")).to_have_text(model["warnings"])
    expect(page.get_by_role("navigation").locator("[aria-current]")).to_contain_text(model["id"])


def test_samples_that_are_cut_are_not_shown_as_whole(visit, service):
    model = service.fit(POINTS, bandwidth=1, rays=64)
    with proxying(service.url) as proxy:
        proxy.spoil("samples", reshape(lambda body: [body[:500]]))
        page = visit(f"{proxy.url}/#{model['id']}")
        expect(card(page, "Data and samples")).to_contain_text("no samples: the stream was cut")
        page.close()


def test_traced_walls_are_those_of_the_voronoi_diagram(visit, service):
    generators, side = np.array([[0.2, 0.3], [0.8, 0.2], [0.5, 0.9]]), 100
    squares = (np.indices((side, side))[::-1].reshape(2, -1).T + 0.5) / side
    cells = np.linalg.norm(squares[:, None] - generators, axis=2).argmin(axis=1)
    trace = "async (given) => (await import('./web/js/walls.js')).traceWalls(...given)"

    walls = np.array(visit(service.url).evaluate(trace, [cells.tolist(), side]))

    [vertex] = Voronoi(generators).vertices
    assert len(walls) == 3
    assert np.linalg.norm(walls - vertex, axis=2).min(axis=1).max() < 1.5 / side
    assert np.isin(walls, [0, 1]).any(axis=(1, 2)).all()


def test_a_curved_wall_is_followed(visit, service):
    side = 200
    x, y = (np.indices((side, side))[::-1].reshape(2, -1) + 0.5) / side
    trace = "async (given) => (await import('./web/js/walls.js')).traceWalls(...given)"

    [wall] = np.array(
        visit(service.url).evaluate(trace, [(1 * (np.hypot(x, y) > 0.8)).tolist(), side])
    )

    middles = (wall[1:] + wall[:-1]) / 2
    assert np.abs(np.linalg.norm(middles, axis=1) - 0.8).max() < 3 / side


def test_the_policy_forbids_markup_from_strings(browser, service):
    with browser.new_context() as context:
        page = context.new_page()
        policy = page.goto(service.url).headers["content-security-policy"]
        attempt = "try { document.body.innerHTML = '<b>x</b>' } catch (error) { error.name }"
        assert page.evaluate(attempt) == "TypeError"
    assert "default-src 'none'" in policy


def test_the_api_page_needs_no_other_host(visit, service):
    page = visit(service.url)
    page.get_by_role("link", name="API", exact=True).click()
    expect(page.get_by_text("/v1/datasets").first).to_be_visible()
