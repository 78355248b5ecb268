def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_tab(page, name):
    """One of the tabs of a result."""
    page.locator(".panel-tabs").get_by_role("link", name=name).click()
