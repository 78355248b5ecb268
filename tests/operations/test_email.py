"""Email through a mock of an SMTP server."""

import queue
import socketserver
import threading
from email.parser import BytesParser
from email.policy import default

import pytest

from calmweb import settings as deployed
from simulations.text import _
from valuation.models import User
from valuation.services import notifications


class Conversation(socketserver.StreamRequestHandler):
    """It treats a letter as the name in its address says."""

    def handle(self):
        self.reply("220 mock")
        name = ""
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"RCPT":
                name = line.decode().partition("<")[2].partition("@")[0]
            if verb == b"RCPT" and name == "slow":
                # To smtplib, a closed connection and a timeout are the same error.
                self.server.kept_waiting = not self.server.released.wait(60)
                return
            if verb == b"RCPT" and name == "unknown":
                self.reply("550 No such person")
            elif verb == b"DATA":
                self.reply("354 Go on")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                if name != "full":
                    self.server.letters.put(BytesParser(policy=default).parsebytes(content))
                self.reply("552 No room" if name == "full" else "250 Taken")
            else:
                self.reply("221 Goodbye" if verb == b"QUIT" else "250 Fine")

    def reply(self, text):
        self.wfile.write(f"{text}\r\n".encode())


@pytest.fixture
def server(settings):
    with socketserver.TCPServer(("127.0.0.1", 0), Conversation) as mock:
        mock.letters, mock.released = queue.Queue(), threading.Event()
        threading.Thread(target=mock.serve_forever, args=[0.01]).start()
        settings.EMAIL_BACKEND, settings.EMAIL_ENABLED = deployed.EMAIL_BACKEND, True
        settings.EMAIL_HOST, settings.EMAIL_PORT = mock.server_address
        yield mock
        mock.released.set()
        mock.shutdown()


@pytest.fixture
def tell(db, django_capture_on_commit_callbacks):
    def send(*names, language=""):
        people = [User(email=f"{name}@example.com", language=language) for name in names]
        with django_capture_on_commit_callbacks(execute=True):
            notifications.send(people, _("Run {run} failed", run="7"), "/runs/7/")

    return send


def test_a_bad_address_holds_up_no_page_and_loses_no_other_letter(server, tell, caplog):
    tell("slow", "first", "unknown", "full", "two\nlines", "last")
    server.released.set()
    received = [server.letters.get(timeout=60)["To"] for _letter in range(2)]
    assert received == ["first@example.com", "last@example.com"]
    assert not server.kept_waiting
    for name in ("slow", "unknown", "full", "lines"):
        assert f"{name}@example.com was not sent" in caplog.text


@pytest.mark.parametrize(
    ("site", "language", "last_line"),
    [
        ("https://calm.example.com", "en", "https://calm.example.com/runs/7/"),
        ("", "en", "Sign in to calmweb to see it."),
        ("", "fr", "Connectez-vous à calmweb pour en prendre connaissance."),
    ],
)
def test_a_letter_holds_a_whole_link_or_none(server, tell, settings, site, language, last_line):
    settings.SITE_URL = site
    tell("analyst", language=language)
    assert server.letters.get(timeout=60).get_content().splitlines()[1:] == ["", last_line]
