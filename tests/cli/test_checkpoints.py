import threading

from hybrid.cli.checkpoints import CheckpointWriter


def test_the_newest_plan_reaches_the_disk_while_the_solver_goes_on():
    written, busy, release, done = [], threading.Event(), threading.Event(), threading.Event()

    def write(plan):
        if plan == "first":
            busy.set()
            release.wait(10)
            raise PermissionError("open in another program")
        written.append(plan)
        done.set()

    with CheckpointWriter(write) as checkpoints:
        checkpoints.offer("first")
        assert busy.wait(10)
        checkpoints.offer("second")
        checkpoints.offer("third")
        release.set()
        assert done.wait(10)
    assert written == ["third"]
