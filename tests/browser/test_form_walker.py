"""The walk itself, on one made-up page: it sends files, and it notices what it is meant to."""

import pytest
from playwright.sync_api import Error

from tests.browser.form_walker import CURVE, Walk

PAGE = """<!DOCTYPE html>
<form id="language" method="post"><button>Français</button></form>
<main><form id="files" method="post" enctype="multipart/form-data">{}</form></main>
<script>
  files.onsubmit = () => sent([...files.chosen?.files ?? []].map((file) => file.size));
</script>"""


@pytest.fixture
def walk_through(chromium):
    """Walk a form. Returns the faults, and the sizes of the files in each sending."""
    page, sent = chromium.new_page(base_url="http://127.0.0.1"), []
    page.expose_function("sent", sent.append)
    page.add_init_script("addEventListener('load', () => (walk.patience = 500))")

    def through(form):
        answer = {"body": PAGE.format(form), "content_type": "text/html; charset=utf-8"}
        page.route("**/*", lambda route: route.fulfill(**answer))
        walk = Walk()
        walk.everywhere(page)
        return walk.faults, sent

    yield through
    page.close()


@pytest.mark.parametrize(("required", "first"), [("", []), ("required", [len(CURVE)])])
def test_a_form_with_no_template_is_sent_a_curve(walk_through, required, first):
    form = f'<input type="file" name="chosen" multiple {required}><button>Send</button>'
    assert walk_through(form) == ([], [first, [len(CURVE)]])


def test_a_lost_value_is_a_fault(walk_through):
    faults, _sent = walk_through('<input name="title"><button>Send</button>')
    assert [(control, list(lost)) for _, control, lost in faults] == [
        ("Français", ["title"]),
        ("English", ["title"]),
    ]


@pytest.mark.parametrize(
    "form",
    [
        "<button disabled>Send</button>",
        "<button hidden>Send</button>",
        '<button>Send</button><div style="position: fixed; inset: 0"></div>',
    ],
    ids=["disabled", "hidden", "covered"],
)
def test_a_button_that_nobody_could_press_fails(walk_through, form):
    with pytest.raises(Error, match='"Send" to be within reach'):
        walk_through(form)
