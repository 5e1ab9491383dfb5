"""The page on a table as people have them: labels, categories, dates, zeros and gaps."""

import csv
import io
from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.app.web.browsing import COLOURS, card, settle, text_file

ROWS, TYPO = 200, 41
TITLES = ["who", "plan", "fee", "day", "<b>paid, net", "zone", "note"]
PLANS = ["basic", "=<i>pro"]


def claims():
    rng = np.random.default_rng(3)
    is_pro = np.arange(ROWS) % 10 < 3
    fees = (np.where(is_pro, 100, 50) + rng.normal(0, 3, ROWS)).round(2)
    fees[TYPO - 1] = 500
    columns = [
        [f"@<u>person {row + 1}" for row in range(ROWS)],
        [PLANS[each] for each in is_pro.tolist()],
        ["" if row % 21 == 7 else fee for row, fee in enumerate(fees)],
        np.datetime64("2023-01-01") + rng.integers(0, 700, ROWS),
        np.where(rng.random(ROWS) < 0.6, 0, rng.lognormal(4, 1, ROWS).round(2)),
        rng.integers(1, 5, ROWS),
        [""] * ROWS,
    ]
    return [list(map(str, row)) for row in zip(*columns, strict=True)]


def claims_file():
    text = io.StringIO()
    csv.writer(text).writerows([TITLES, *claims()])
    return text_file("<u>claims.csv", text.getvalue())


def download(page, what):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {what}").click()
    return started.value.path()


def download_rows(page, what):
    with download(page, what).open(newline="") as file:
        return list(csv.DictReader(file))


def tile(page, title):
    return page.get_by_role("figure", name=title, exact=True)


def test_a_table_is_understood_taken_away_and_come_back_to(visit, service):
    page = visit(service.url)
    page.locator("#file").set_input_files(claims_file())
    expect(page.get_by_label("Type of zone")).to_have_value("integer")
    page.get_by_label("Type of zone").select_option("category")
    expect(card(page, "How it was read").locator("th").last).to_have_text("zonecategory")
    page.get_by_role("button", name="Fit a density").click()
    settle(page)
    model = service.model(page.url.partition("#")[2])

    assert (model["options"]["estimator"], model["name"]) == ("auto", None)
    expect(card(page, "Model").get_by_role("heading")).to_have_text("<u>claims.csv")
    expect(card(page, "Model").get_by_role("listitem")).to_contain_text(["'who'", "'note'"])
    check_columns(page)
    check_map(page, service, model)
    check_odd_rows(page)
    check_downloads(page, service, model)
    assert page.locator("main :is(b, i, u)").count() == 0

    service.ask("DELETE", f"/v1/datasets/{model['dataset']}")  # as the page does on leaving
    page.reload()
    settle(page)
    expect(card(page, "Model").get_by_role("heading")).to_have_text("<u>claims.csv")
    expect(card(page, "Model").get_by_role("listitem")).to_contain_text([": who.", ": note."])
    check_columns(page)
    expect(card(page, "Most unusual rows").locator("tbody td").first).to_have_text(str(TYPO))
    page.on("filechooser", lambda chooser: chooser.set_files(claims_file()))
    assert all(row["fee"] for row in download_rows(page, "filled table"))


def check_columns(page):
    plans = Counter(row[1] for row in claims())
    lines = [f"{plan}{count / ROWS:.0%}" for plan, count in plans.most_common()]
    expect(tile(page, "plan").get_by_role("listitem")).to_have_text(lines)
    expect(tile(page, "fee")).to_contain_text("number, 10 gaps")
    expect(tile(page, "fee")).to_contain_text("1 row off the scale")
    expect(tile(page, "day")).to_contain_text("median 202")
    expect(tile(page, "<b>paid, net")).to_contain_text("% exactly 0")
    assert tile(page, "day").get_by_role("img").evaluate(COLOURS) > 20


def check_map(page, service, model):
    """What the pointer reads off a map of dates and categories is the model's own density."""
    for side, title in ("x", "day"), ("y", "plan"):
        page.get_by_role("combobox", name=side, exact=True).select_option(title)
    picture = card(page, "Density").get_by_role("img", name="plan against day")
    picture.hover(position={"x": 300, "y": 30})
    shown, place = card(page, "Density").locator("output").inner_text().split(" at ")
    day, plan = place.split(", ")
    path = f"/v1/models/{model['id']}/density?marginal=day,plan"
    [truth] = service.ask("POST", path, json={"points": [[day, plan]]})["log_density"]
    assert plan == PLANS[1]
    assert float(shown) == pytest.approx(truth, abs=0.05)


def check_odd_rows(page):
    rows = card(page, "Most unusual rows").locator("tbody tr")
    cells = rows.first.locator("td")
    expect(cells.nth(0)).to_have_text(str(TYPO))
    expect(cells.nth(1)).to_have_text(f"@<u>person {TYPO}")
    expect(cells.nth(3)).to_contain_text("fee is 500, expected ")
    expect(rows.first.locator("mark").filter(has_text="500")).to_be_visible()
    page.get_by_role("button", name="Show more rows").click()
    expect(rows).to_have_count(30)


def check_downloads(page, service, model):
    odd = download_rows(page, "outliers")
    assert sorted(int(row["row"]) for row in odd) == [*range(1, ROWS + 1)]
    assert (odd[0]["label"], odd[0]["fee"]) == (f"'@<u>person {TYPO}", "500")

    new = download_rows(page, "new rows")
    assert (len(new), list(new[0])) == (ROWS, TITLES[1:-1])
    assert {row["plan"] for row in new} == {"basic", "'=<i>pro"}

    filled = download_rows(page, "filled table")
    for row, (_, plan, fee, *_) in zip(filled, claims(), strict=True):
        usual = 50 if plan == "basic" else 100
        assert float(row["fee"]) == (float(fee) if fee else pytest.approx(usual, abs=6))

    imported = service.ask(
        "POST", "/v1/models/import", content=download(page, "model").read_bytes()
    )
    assert imported["schema"] == model["schema"]


BARS = """async ([column, cells]) => {
    const { axisOver, bend } = await import("./web/js/axis.js");
    const { histogram, sharesOf } = await import("./web/js/histogram.js");
    const axis = axisOver(column, cells, { countsValues: true, margin: 0.06 });
    const bars = histogram(column, axis, sharesOf(cells, cells.map(() => 1)), 30);
    return bars.map(([from, to, height]) => [bend(axis, from), bend(axis, to), height]);
}"""
DATE_TICKS = """async ([low, high]) => {
    const { ticks } = await import("./web/js/ticks.js");
    const { toNumber } = await import("./web/js/columns.js");
    const axis = { type: "date", low: toNumber(low), high: toNumber(high) };
    return ticks(axis, 4).map(({ label }) => label);
}"""


def test_bars_are_densities_and_dates_are_round(visit, service):
    page = visit(service.url, timezone_id="Asia/Kolkata")
    number = {"type": "number", "title": "x"}

    skewed = np.exp(2 * stats.norm.ppf(np.arange(0.5, 2000) / 2000))
    start, end, heights = np.transpose(page.evaluate(BARS, [number, skewed.tolist()]))
    assert heights == pytest.approx(stats.norm.pdf((start + end) / 2, scale=2), abs=0.005)

    whole = number | {"step": 1, "minimum": 0, "maximum": 46}
    heights = np.transpose(page.evaluate(BARS, [whole, [*range(47)] * 3]))[2]
    assert heights[3:-3] == pytest.approx(1 / 47)

    for span, labels in [
        (["1965-03-01", "2001-01-01"], ["1970", "1980", "1990", "2000"]),
        (["2023-11-20", "2024-09-01"], ["2024-01", "2024-04", "2024-07"]),
        (["2024-03-01T09:10:00", "2024-03-01T12:00:00"], ["10:00", "11:00", "12:00"]),
    ]:
        assert page.evaluate(DATE_TICKS, span) == labels
