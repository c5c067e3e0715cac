"""The main pages for someone with a screen reader, weak sight or no mouse."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.harness import go_to, settle, visit

# Streamlit puts the menu's list items inside other elements, which we cannot change.
_WITHOUT_THE_MENU = {"exclude": [["[data-testid=stSidebarNavItems]"]]}


def faults(page):
    violations = Axe().run(page, context=_WITHOUT_THE_MENU).response["violations"]
    return [(violation["id"], node["html"][:200]) for violation in violations for node in violation["nodes"]]


def tab_to(page, name):
    """Press Tab until the control of this name has the focus."""
    named = "name => [document.activeElement.ariaLabel, document.activeElement.innerText?.trim()].includes(name)"
    for _ in range(150):
        if page.evaluate(named, name):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard never reaches {name}")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_no_fault_in_the_main_pages(serve, tab, theme):
    page = tab(color_scheme=theme)
    visit(page, serve().url())
    page.get_by_role("button", name="Order all").wait_for()
    assert faults(page) == []
    for title in ("Dispatch", "Units", "Casualties", "Reports"):
        go_to(page, title)
        assert faults(page) == [], title


def test_a_fire_is_reported_and_ordered_by_keyboard_alone(serve, tab):
    page = tab()
    visit(page, serve().url())
    tab_to(page, "Where")
    page.keyboard.type("Harbour School\n")
    expect(page.get_by_text("Site · ")).to_be_visible()
    settle(page)
    tab_to(page, "Report incident")
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("Harbour School")
    expect(page.locator(".status")).to_contain_text("Proven best")
    expect(page.get_by_text("next casualty task")).to_be_visible()
    settle(page)
    tab_to(page, "Order all")
    page.keyboard.press("Enter")
    expect(page.locator(".entries")).to_contain_text("Harbour School")
    expect(page.locator(".entries")).to_contain_text("Ordered")
