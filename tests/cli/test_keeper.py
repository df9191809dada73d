import threading

from hybrid.cli.keeper import Keeper


def test_the_newest_plan_reaches_the_disk_while_the_solver_goes_on():
    written, busy, release, done = [], threading.Event(), threading.Event(), threading.Event()

    def write(plan):
        if plan == "first":
            busy.set()
            release.wait(10)
            raise PermissionError("open in another program")
        written.append(plan)
        done.set()

    with Keeper(write) as keeper:
        keeper.offer("first")
        assert busy.wait(10)
        keeper.offer("second")
        keeper.offer("third")
        release.set()
        assert done.wait(10)
    assert written == ["third"]
