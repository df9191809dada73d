"""Solution files in each solver's form, and what is said of those that are no plan."""

import gzip

import pytest

import hybrid
from hybrid.exchange.solution_formats import is_solution_file
from tests.exchange.solvers import with_highs
from tests.forests import settings_for
from tests.solver.test_solve import two_ways

# The east lane of `two_ways` in both periods, which is worth 290.
VALUES = {"schedule(a,0)": 1, "schedule(a,1)": 0, "schedule(b,1)": 0.9999999} | {
    f"arc({period},{step},{k})": 1
    for period in (0, 1)
    for k, step in enumerate(["start,w", "w,b", "b,b", "b,y", "y,end"])
}


def lines(form, values=VALUES):
    return "".join(form.format(index=k, name=name, value=values[name]) for k, name in enumerate(values))


def cplex(values):
    variables = lines('<variable name="{name}" index="{index}" value="{value}"/>\n', values)
    return f'<CPLEXSolution version="1.2"><header/><variables>{variables}</variables></CPLEXSolution>'


PLAIN = lines("{name} {value}\n")
XML = '<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>\n'
FORMS = {
    "bare": PLAIN,
    "miplib": "=obj= 290\n" + PLAIN,
    "scip": "solution status: optimal solution found\nobjective value: 290\n"
    + lines("{name}      {value} \t(obj:0)\n"),
    "gurobi": "# Solution for model model\n# Objective value = 290\n" + PLAIN,
    "cbc": "Optimal - objective value 290.00000000\n" + lines("  {index} {name}   {value}   100\n"),
    "cplex": XML + cplex(VALUES),
    "cplex pool": f"{XML}<CPLEXSolutions>{cplex(VALUES)}{cplex({'schedule(a,1)': 1})}</CPLEXSolutions>",
}


def read(path, notes=None):
    return hybrid.read_solution(path, two_ways(), settings_for(), notes=notes)


def assert_is_the_optimum(path):
    assert is_solution_file(path)
    plan = read(path)
    assert plan.npv(two_ways()) == 290
    assert hybrid.verify(two_ways(), plan, settings_for()) == []


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_known_by_its_content(tmp_path, form):
    (tmp_path / "best.txt").write_text(FORMS[form])
    assert_is_the_optimum(tmp_path / "best.txt")


@pytest.mark.parametrize("style", [0, 1, 4], ids=["raw", "pretty", "sparse"])
def test_each_style_of_highs(tmp_path, style):
    with_highs(hybrid.export(two_ways(), settings_for(), tmp_path)[0], tmp_path / "best.txt", style)
    assert_is_the_optimum(tmp_path / "best.txt")


@pytest.mark.parametrize(
    "data",
    [PLAIN.replace("\n", "\r\n").encode("utf-16"), gzip.compress(PLAIN.encode())],
    ids=["utf-16", "gzip"],
)
def test_a_solution_that_a_shell_has_redirected_or_packed(tmp_path, data):
    (tmp_path / "best").write_bytes(data)
    assert_is_the_optimum(tmp_path / "best")


def test_the_other_files_of_an_export_are_no_solutions(tmp_path):
    for form in ("mps", "lp"):
        assert not any(
            map(is_solution_file, hybrid.export(two_ways(), settings_for(), tmp_path / form, format=form))
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no solution"),
        ("solution status: infeasible\nno solution available\n", "holds no solution"),
        ("x0 1\nx3 1\n", "holds no solution"),
        (PLAIN.replace("0.9999999", "0.5"), r"schedule\(b,1\) the value 0.5.*LP relaxation"),
        (PLAIN.replace("0.9999999", "nan"), "no number"),
        (PLAIN + "schedule(a,0) 0\n", "two values"),
        (PLAIN + "schedule(b,2) 1\n", "more than one schedule: b"),
        (PLAIN.replace("schedule(b,1)", "schedule(q,1)"), r"does not have: schedule\(q,1\)"),
        ("schedule(a,0) 1\n", "no schedule: b"),
        (FORMS["cplex"][:200], "cannot be read as a solution"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_plan_is_refused_with_the_reason(tmp_path, text, message):
    (tmp_path / "best.sol").write_text(text)
    with pytest.raises(hybrid.InputError, match=f"best.sol.*{message}"):
        read(tmp_path / "best.sol")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (PLAIN.replace("arc(1,b,y,3) 1\n", ""), "breaks off at b"),
        (PLAIN + "arc(1,w,v,9) 1\n", "forks at w"),
        (PLAIN.replace("arc(1,b,y,", "arc(1,b,w,"), "breaks off at w"),
        (PLAIN.replace("arc(1,b,y,", "arc(1,b,q,"), "enters q, which is no polygon"),
        (PLAIN.replace("schedule(b,1)", "schedule(b,0)"), "enters impassable units: b"),
        (PLAIN.replace("arc(1,w,b,", "arc(1,w,y,"), "has no room for its width"),
    ],
    ids=range(6),
)
def test_a_broken_route_is_left_out_and_the_others_are_kept(tmp_path, text, reason):
    (tmp_path / "best.sol").write_text(text)
    notes = []
    plan = read(tmp_path / "best.sol", notes)
    assert [corridor.period for corridor in plan.corridors] == [0]
    assert notes[0].startswith("Period 1") and reason in notes[0]
