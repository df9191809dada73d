"""A meeting that was stored with an earlier release goes on where it ended."""

from hybrid.cli.main import main
from hybrid.serve.server import Server
from tests.cli import released
from tests.serve import lake
from tests.serve.conftest import Client


def test_a_released_meeting_is_resumed_and_its_alternative_verifies(tmp_path, monkeypatch):
    released.unpack(tmp_path, "1.2")
    monkeypatch.chdir(tmp_path)
    scenes = []

    def server(meeting, *rest):
        made = Server(meeting, *rest)
        made.serve_forever = lambda: scenes.append(Client(meeting, made.address).settled())
        return made

    monkeypatch.setattr("hybrid.serve.server.Server", server)
    assert main(["serve", "settings=lake/skog.yaml", "port=0", "browser=false"]) == 0
    (scene,) = scenes
    assert [each.folder for each in scene.record.alternatives] == ["00-opening", "01-east"]
    assert lake.resting(scene.table) == lake.EAST_SIDE
    assert scene.reply.outcome.cost == lake.COSTS["M"]
    assert main(["verify", "lake/skog-meeting/01-east"]) == 0
