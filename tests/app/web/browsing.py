"""What the tests of the page do again and again."""

import pytest
from playwright.sync_api import expect

COLOURS = """canvas => new Set(new Uint32Array(
    canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size"""


def text_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def card(page, name):
    return page.get_by_role("region", name=name, exact=True)


def settle(page):
    expect(card(page, "Python")).to_be_visible()
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    expect(page.locator(".error:visible")).to_have_count(0)


def tab_to(page, target, key="Tab"):
    expect(target).to_be_enabled()
    for _ in range(200):
        if target.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"the key {key} never reaches {target}")
