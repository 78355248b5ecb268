"""A browser's tab without the browser: it sends back exactly what its page's form holds."""

import re
from html import unescape
from html.parser import HTMLParser
from urllib.parse import urljoin

from django.test import Client


class _Forms(HTMLParser):
    """Each form's action, its boxes by name, and its buttons by label."""

    def __init__(self, page):
        super().__init__()
        self.forms, self._open, self._list = [], None, ""
        self.feed(page)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        name, value = attributes.get("name"), attributes.get("value")
        if tag == "form":
            self.forms.append({"action": attributes.get("action", ""), "boxes": {}, "buttons": {}})
        boxes = self.forms[-1]["boxes"] if self.forms else {}
        if tag == "input" and not name:
            return
        if tag == "input" and attributes.get("type") == "checkbox":
            boxes.setdefault(name, []).extend([value or "on"] if "checked" in attributes else [])
        elif tag == "input":
            boxes[name] = value or ""
        elif tag == "select":
            self._list = name
        elif tag == "option" and (self._list not in boxes or "selected" in attributes):
            boxes[self._list] = value
        elif tag in ("textarea", "button"):
            self._open = attributes, []

    def handle_data(self, data):
        if self._open:
            self._open[1].append(data)

    def handle_endtag(self, tag):
        if tag in ("textarea", "button") and self.forms:
            (attributes, parts), self._open = self._open, None
            text = "".join(parts).removeprefix("\n")
            if tag == "textarea":
                self.forms[-1]["boxes"][attributes["name"]] = text
            else:
                label = attributes.get("aria-label", text.strip())
                self.forms[-1]["buttons"].setdefault(label, attributes)


class Tab:
    def __init__(self, user, address):
        self.client = Client()
        self.client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        self._show(self.client.get(address, follow=True), address)

    def _show(self, response, address):
        assert response.status_code < 500
        self.response, self.forms = response, _Forms(response.text).forms
        self.address = response.redirect_chain[-1][0] if response.redirect_chain else address
        return self

    @property
    def text(self):
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", self.response.text)).split())

    def _form_with(self, part, name):
        return next(form for form in self.forms if name in form[part])

    def __getitem__(self, name):
        return self._form_with("boxes", name)["boxes"][name]

    def __setitem__(self, name, value):
        self._form_with("boxes", name)["boxes"][name] = value

    def type(self, values):
        for name, value in values.items():
            self[name] = value
        return self

    def _send(self, form, action, extra):
        address = urljoin(self.address, action)
        sent = form["boxes"] | extra
        response = self.client.post(address, sent, follow=True, headers={"Referer": self.address})
        return self._show(response, address)

    def press(self, label):
        form = self._form_with("buttons", label)
        button = form["buttons"][label]
        action = button.get("hx-post", button.get("formaction", form["action"]))
        own = {button["name"]: button.get("value", "")} if "name" in button else {}
        return self._send(form, action, own)

    def choose(self, name, value):
        """From a list whose change has the form drawn again."""
        return self._send(self._form_with("boxes", name), "", {name: value, "redraw": ""})
