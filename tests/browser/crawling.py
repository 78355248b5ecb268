"""Follow the links of a served site, and collect what each page says to its reader."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import parse_qsl, unquote, urljoin, urlsplit

import requests

SPOKEN_ATTRIBUTES = {"title", "aria-label", "placeholder", "alt", "label", "hx-confirm"}
# The keys of a Plotly figure whose strings are drawn.
DRAWN = {"name", "text", "hovertext", "hovertemplate", "ticktext", "x", "y", "title", "customdata"}
VOID = {"br", "hr", "img", "input", "link", "meta", "col", "wbr", "source"}
# What is for programs has no language, and the bundle of a whole close takes seconds to make.
NOT_VISITED = re.compile(r"/(api|static|health|closes/\d+/export/bundle)")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._open = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        named = {name: value or "" for name, value in attributes}
        if tag not in VOID:
            self._open.append((tag, named))
        if tag == "a":
            self.links.append(named.get("href", ""))
        for name, value in named.items():
            # Scripts take their words from data attributes.
            for_scripts = name.startswith("data-") and re.match(r"[A-ZÉÀ]\w* ", value)
            if name in SPOKEN_ATTRIBUTES or for_scripts:
                self.texts.append(value)

    def handle_endtag(self, tag):
        while tag in dict(self._open) and self._open.pop()[0] != tag:
            pass

    def handle_data(self, data):
        tag, named = self._open[-1] if self._open else ("", {})
        if tag == "script" and named.get("type") == "application/json":
            self.texts += drawn_in(json.loads(data))
        elif tag not in ("script", "style") and named.get("lang") != "en" and data.strip():
            self.texts.append(re.sub(r"[ \n]+", " ", data).strip())


def drawn_in(figure, key=""):
    if isinstance(figure, dict):
        return [text for name, inner in figure.items() for text in drawn_in(inner, name)]
    if isinstance(figure, list):
        return [text for inner in figure for text in drawn_in(inner, key)]
    if key not in DRAWN or not isinstance(figure, str) or re.match(r"/|\d{4}-\d\d-\d\d$", figure):
        return []
    return [re.sub(r"%{.*?}|<.*?>", " ", figure)]


@dataclass
class Crawl:
    """Of the addresses that differ only by a number, one is visited for each of their `sorts`."""

    address: str
    # By the start of a path, such as "/runs/4/", what sort of thing it shows.
    sorts: dict
    texts: dict = field(default_factory=dict)
    downloads: dict = field(default_factory=dict)
    _shapes: set = field(default_factory=set)

    def as_reader(self, name, password):
        """The language is saved with the account, which other tests use too."""
        with requests.Session() as session:
            session.headers["Accept-Language"] = "fr"
            self._visit(session, ["/account/sign-in/"], follow=False)
            self._post(session, "/account/sign-in/", username=name, password=password)
            self._post(session, "/account/language/", language="fr")
            try:
                waiting = ["/"]
                while waiting:
                    waiting = self._visit(session, waiting)
            finally:
                self._post(session, "/account/language/", language="en")

    def _post(self, session, path, **data):
        data["csrfmiddlewaretoken"] = session.cookies["csrftoken"]
        assert session.post(self.address + path, data, allow_redirects=False).is_redirect, path

    def _visit(self, session, paths, follow=True):
        with ThreadPoolExecutor(2) as pool:
            answers = list(pool.map(lambda path: session.get(self.address + path), paths))
        found = []
        for path, answer in zip(paths, answers, strict=True):
            assert answer.status_code not in (404, 500), path
            if named := answer.headers.get("Content-Disposition"):
                self.downloads[path] = unquote(
                    re.split(r"""filename="|utf-8''""", named)[-1].strip('"')
                )
                continue
            page = Page(answer.text)
            self.texts.setdefault(path, []).extend(page.texts)
            found += [urljoin(path, link).partition("#")[0] for link in page.links]
        return [link for link in found if follow and self._is_new(link)]

    def _is_new(self, link):
        if not link.startswith("/") or NOT_VISITED.match(link):
            return False
        shape = self._shape_of(link)
        is_new = shape not in self._shapes
        self._shapes.add(shape)
        return is_new

    def _shape_of(self, link):
        _scheme, _host, path, query, _fragment = urlsplit(link)
        asked = {key: value for key, value in parse_qsl(query) if key != "sort"}
        # Only by paging is every event read, and every sort of thing found.
        if asked.keys() == {"page"} and path.count("/") == 2:
            return path, asked["page"]
        if "chart" in asked or re.search(r"/(export|download|template|outputs?)/", path):
            return re.sub(r"\d+|(?<=/new/)\w+", "", path), "chart" in asked
        if "/new/" in path:
            # One form for each kind, however it is filled in.
            return path, "blank" in asked
        if path.endswith("/file/"):
            return self.sorts[path.removesuffix("file/")].endswith("output")
        start = re.match(r"/\w+/\d+/", path)
        sort = self.sorts.get(start[0]) if start else None
        return sort, re.sub(r"\d+", "", path), frozenset(asked) - {"page"}
