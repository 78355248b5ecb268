"""Follow every link from Home, and press every control of every form on the way.

It needs no list of pages, so a new form is covered as soon as something links to it.

It acts through `forms.js`. A locator or `wait_for_function` has Playwright load its own large
script into the page, which costs half as much again as showing the page.
"""

from collections import Counter, defaultdict
from itertools import count
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from django.urls import resolve

SCRIPT = Path(__file__).with_name("forms.js")
# Pages of one shape are read until this many in a row have offered nothing new.
PATIENCE = 5
# Tried first, since locking a close takes them away.
BEFORE_A_LOCK = {"run-sign-off"}
OF_ASSUMPTIONS = ("version", "assumption_set")
# After one of these, a page that was found earlier may be gone.
REMOVING = {"close-delete", "close-line-remove", "close-step-remove", "close-from-runs"}
# For a form that takes files and offers no template.
CURVE = b"term,rate\n1,0.03\n2,0.031\n5,0.033\n10,0.035\n20,0.037\n30,0.038\n"


def shape_of(address):
    """An address without its numbers: the route, its words, and the keys of its query."""
    parts = urlsplit(address)
    found = resolve(parts.path)
    words = [value for value in found.kwargs.values() if isinstance(value, str)]
    return found.view_name, tuple(words), tuple(sorted(dict(parse_qsl(parts.query))))


def names_objects(address):
    values = dict(parse_qsl(urlsplit(address).query)).values()
    return len(values) < 2 and all(value.isdecimal() for value in values)


class Button(NamedTuple):
    """One that sends a form."""

    label: str
    action: str
    boxes: frozenset
    # How its page was reached, for a form whose server side could depend on that.
    entry: tuple

    @classmethod
    def of(cls, found, address):
        route, _words, query = shape_of(address)
        action = shape_of(found["action"])[0]
        # A form that is sent elsewhere never sees its page's query.
        entry = (route, query if found["posts"] and action == route else ())
        return cls(
            found["label"], action, frozenset(found["boxes"]), entry if found["boxes"] else ()
        )

    @property
    def trials(self):
        """Each set of boxes is tried, and each button by each way of reaching its form."""
        return {(self.entry[:1], self.boxes), (self.label, self.action, self.entry)}


def lost(before, after, ignoring=lambda name: False):
    return {
        name: (value, after.get(name))
        for name, value in before.items()
        if after.get(name) != value and not ignoring(name)
    }


class Walk:
    def __init__(self):
        self.faults = []
        # The routes that were posted to.
        self.posted = set()
        # What has been tried, so that like things are tried once.
        self._tried, self._offered, self._settled = set(), set(), set()
        self._serials = count(1)

    def everywhere(self, page):
        """As whoever is signed in on this page."""
        self.page, self._read, self._dull = page, set(), Counter()
        self._buttons, self._clicked = defaultdict(dict), set()
        page.context.add_init_script(path=SCRIPT)
        page.on("dialog", lambda dialog: dialog.accept())
        page.on("response", self._on_response)
        page.goto("/")
        self._explore(page.url)
        while waiting := [b for b, pages in self._buttons.items() if pages and self._due(b)]:
            # A form with no box acts at once, and may use up what the others need.
            button = min(waiting, key=lambda b: (not b.boxes, b.action not in BEFORE_A_LOCK))
            self._try(button, self._buttons[button].popitem()[0])

    def _on_response(self, response):
        request = response.request
        if request.method == "POST":
            self.posted.add(shape_of(request.url)[0])

    def _due(self, button):
        return bool(button.trials - self._tried) if button.boxes else button not in self._clicked

    def _first_time(self, *key):
        new = key not in self._tried
        self._tried.add(key)
        return new

    def _explore(self, start):
        addresses, site = [start], urlsplit(start).netloc
        self._read.discard(start)
        while addresses:
            address = addresses.pop(0).partition("#")[0]
            shape = shape_of(address)
            enough = shape in self._settled or self._dull[shape] >= PATIENCE
            if address in self._read or (enough and address != start):
                continue
            self._read.add(address)
            found = self.page.evaluate("address => walk.read(address)", address)
            if found["status"] != 200:
                self.faults.append((address, found["status"]))
            links = [link for link in found["links"] if urlsplit(link).netloc == site]
            buttons = [Button.of(button, found["address"]) for button in found["buttons"]]
            for button in buttons:
                self._buttons[button][found["address"]] = None
            offers = {*map(shape_of, links), *(t for button in buttons for t in button.trials)}
            self._dull[shape] = 0 if offers - self._offered else self._dull[shape] + 1
            self._offered |= offers
            # One download stands for all, as does one sorted or filtered list.
            if found.get("file") or not names_objects(address):
                self._settled.add(shape)
            addresses += links

    def _open(self, address, label):
        """Show the page with nothing typed in it, and say whether it has this button."""
        if self.posted & REMOVING and self.page.request.head(address).status == 404:
            return False
        self.page.evaluate("walk.forgetOnLeaving()")
        self.page.goto(address)
        return self.page.evaluate("label => Boolean(walk.button(label))", label)

    def _count(self, selector):
        return self.page.evaluate("all => document.querySelectorAll(all).length", selector)

    def _restored(self):
        self.page.wait_for_load_state()
        self.page.evaluate("walk.restored()")

    def _fill(self, everything):
        self.page.evaluate("([all, n]) => walk.fill(all, n)", [everything, next(self._serials)])

    def _typed(self):
        return self.page.evaluate("walk.typed()")

    def _require_kept(self, control, before, after, **options):
        for form, boxes in before.items():
            if missing := lost(boxes, after.get(form, {}), **options):
                self.faults.append((self.page.url, control, dict(list(missing.items())[:3])))

    def _try(self, tried, address):
        label, _action, boxes, entry = tried
        if not self._open(address, label):
            return  # another button has used this page up, and the next of its shape may serve
        self._tried |= tried.trials
        self._clicked.add(tried)
        self._fill(everything=True)
        if boxes:
            self._press_within(entry)
            self._fill(everything=False)
            self._choose_files("[type=file]:required")
        self._send(label)
        # That was mostly refused. A form sent as it is meant to be leads on to further ones.
        again = boxes and self._first_time("as meant", entry, label)
        if again and self._open(address, label):
            self._fill(everything=False)
            self._choose_files("[type=file]")
            self._send(label)

    def _choose_files(self, selector):
        if not self._count(selector):
            return
        link, content = self.page.get_by_role("link", name="Template (CSV)"), CURVE
        if link.count():
            content = self.page.request.get(link.first.get_attribute("href")).body()
        for chooser in self.page.locator(selector).all():
            # A file of the same name would take the place of the last, and of its boxes.
            name = f"t{next(self._serials)}.csv"
            chooser.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def _press_within(self, entry):
        """Every control that is not meant to leave the page."""
        pressed = set()
        while keys := set(self.page.evaluate("Object.keys(walk.redrawing())")) - pressed:
            # Rows are added before they are removed, and the innermost are removed first.
            key = min(keys, key=lambda key: (key.startswith("remove"), -len(key), key))
            pressed.add(key)
            if self._first_time(key) | self._first_time(entry, key.split()[0]):
                self._redraw(key)
        if self._first_time(entry, "page"):
            before, address = self._typed(), self.page.url
            if self.page.evaluate("walk.focusOnText()"):
                self.page.keyboard.press("Enter")
            for language in ("Français", "English"):
                with self.page.expect_navigation():
                    self.page.evaluate("walk.changeLanguage()")
                self._restored()
                self._require_kept(language, before, self._typed())
            if self.page.url != address:
                self.faults.append((address, "was left for", self.page.url))

    def _redraw(self, key):
        before = self._typed()
        value = self.page.evaluate("key => walk.swapping(() => walk.redraw(key))", key)
        control = key.split()[0]
        files = self.page.evaluate("walk.fileLists()")
        after = self._typed()

        def meant_to_change(name):
            if control == "remove_row":
                return f"{name.split()[0]}.".startswith(f"v.{value}.")
            # Other assumptions can have fewer boxes, and another segment has its own files.
            gone = (
                control in OF_ASSUMPTIONS
                and name.startswith("v.")
                and name not in after["settings"]
            )
            return name == control or gone or (control == "segment" and name in files)

        self._require_kept(key, before, after, ignoring=meant_to_change)
        if self._count("#settings") != 1:
            self.faults.append((self.page.url, key, "the form is gone"))

    def _send(self, label):
        before, address = self._typed(), self.page.url
        own, in_place, valid = self.page.evaluate("label => walk.formOf(label)", label)
        if not valid:
            self.faults.append((self.page.url, label, "could not be filled in"))
            return
        if in_place:
            self.page.evaluate("label => walk.swapping(() => walk.press(label))", label)
        else:
            with self.page.expect_navigation():
                self.page.evaluate("label => walk.press(label)", label)
        self._restored()
        if urlsplit(self.page.url).path == urlsplit(address).path:
            after = self._typed()
            if self.page.url != address and own != "get":
                after.pop("get", None)  # a search shows what the new address asks for
            refused = self._count(".errors, .notice.error[role=alert]")
            still_there = {f: b for f, b in before.items() if f in after and (refused or f != own)}

            def no_longer_asked(name):
                return name.startswith("confirmed.") and name not in after.get(own, ())

            self._require_kept(label, still_there, after, ignoring=no_longer_asked)
        self._explore(self.page.url)
