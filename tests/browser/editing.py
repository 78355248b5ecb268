"""An editor shows one section, and one row's details, at a time."""

_PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.focus();
    const details = {clipboardData, bubbles: true, cancelable: true};
    box.dispatchEvent(new ClipboardEvent("paste", details));
}"""


def revealed(locator):
    locator.dispatch_event("reveal")
    return locator


def box(page, key):
    """The box of a setting, brought into sight."""
    return revealed(page.locator(f"[name='v.{key}']"))


def cells(page, key):
    """Those of a list of numbers."""
    return revealed(page.locator(f"[data-series='{key}']")).locator(".cells input")


def paste(locator, text):
    locator.evaluate(_PASTE, text)
