import json
import threading
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from hybrid.data.settings import Settings
from hybrid.reading.forest import read_forest
from hybrid.reading.forest_settings import ForestSettings
from hybrid.serve.meeting import Meeting
from hybrid.serve.proposals import Proposal
from hybrid.serve.server import Server, listen
from tests.report.conftest import browser  # noqa: F401
from tests.serve import lake


class Client:
    """Sends the page's requests to a server in this process."""

    def __init__(self, meeting, address):
        self.meeting = meeting
        self.address = address
        self.port = urlsplit(address).port
        self.token = dict(parse_qsl(urlsplit(address).query))["token"]

    def request(self, route, body=None, headers=None, **query):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        target = f"{route}?{urlencode({'token': self.token} | query)}"
        connection.request("GET" if body is None else "POST", target, body, headers or {})
        response = connection.getresponse()
        answer = response.status, response.read().decode()
        connection.close()
        return answer

    def edit(self, do, **fields):
        return self.request("/edit", json.dumps({"do": do} | fields).encode())

    def ask(self, do, **fields):
        """The final reply to an edit that must be accepted."""
        assert self.edit(do, **fields) == (204, "")
        return self.settled().reply

    def settled(self):
        scene = self.meeting.scene
        while scene.is_solving:
            newer = self.meeting.wait(scene.version, 60)
            assert newer.version != scene.version, "The solver is stuck."
            scene = newer
        assert scene.trouble is None
        return scene


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """The settings file of the forest round a lake. Tests must leave its folder as it is."""
    return lake.write_project(tmp_path_factory.mktemp("lake") / "Västra skogen")


@pytest.fixture
def serve(project, tmp_path):
    """Starts a meeting in `tmp_path`, and ends the one before it. Alternatives get no report."""
    with ExitStack() as stack:

        def start(corridor=None, **keys):
            stack.close()
            return stack.enter_context(_serving(project, tmp_path, corridor or {}, keys))

        yield start


@pytest.fixture(scope="module")
def shared(project, tmp_path_factory):
    """For the tests that change nothing."""
    with _serving(project, tmp_path_factory.mktemp("meeting"), {}, {}) as client:
        yield client


@contextmanager
def _serving(project, folder, corridor, keys):
    files = {"map": project.with_suffix(".gpkg"), "schedules": project.with_suffix(".csv"), "currency": "SEK"}
    forest = ForestSettings(**files)
    corridor = {"habitat_ha": {"ground_lichen": 0}} | corridor
    settings = Settings(corridor=corridor, method="exact", target_gap=0, workers=1, **keys)
    opening = Proposal(read_forest(forest, settings), settings, forest)
    with listen(0) as listener, Meeting(opening, folder, lambda *_: None) as meeting:
        server = Server(meeting, "Skogen", listener)
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        try:
            client = Client(meeting, server.address)
            client.settled()
            yield client
        finally:
            meeting.end()
            server.should_exit = True
            thread.join()
