from hybrid.output.changes import Change, changed_stands
from tests.report import results


def changes(**corridor):
    result = results.planned(corridor=corridor)
    found = changed_stands(result.problem, result.settings, result.plan, result.no_corridor_plan)
    return {results.NAMES[change.unit]: change for change in found}


def test_each_change_has_its_role_and_its_price():
    assert list(changes().values()) == [
        Change(4, "route", "timber", "light", 300, (0, 1, 2), (2,), {"ground_lichen": (2,)}, 2),
        Change(1, "flank", "timber", "light", 100, (0, 1, 2), (2,), {}, 2),
        Change(8, "elsewhere", "timber", "light", -50, (), (), {}, 1),
    ]


def test_a_stand_flanks_only_while_the_width_reaches_it():
    """a2 is 10 m from the route, so a 20 m corridor just grazes it."""
    assert changes(min_width_m=20)["a2"].role == "elsewhere"
    assert changes(min_width_m=(20, 24, 20))["a2"].periods == (1,)
