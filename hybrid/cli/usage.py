"""The text of --help."""

COMMANDS = {
    "solve": "Plan a forest; with no keys, a synthetic demo (the default command)",
    "init": "Look at your files and write a settings file for them",
    "check": "Read the input, say what was understood and whether a corridor can exist",
    "assess": "Find routes for a plan made elsewhere, and say where it blocks",
    "verify": "Check a finished plan against the input",
    "report": "Draw a stored run's report again",
    "share": "Write a folder for the herders, without money",
    "serve": "Open the page for the meeting, which answers what if on the map",
    "simulate": "Make schedules for a map with inventory columns",
    "generate": "Make a synthetic forest",
    "compare": "Make tables, plots and a map over finished runs",
    "export": "Write the full model for another solver",
}

_INPUT = """\
  forest.map=FILE                 stands and the two pastures, in any vector format
  forest.schedules=FILE           a row per stand, schedule and period
  forest.start_year=null          the year of period 0; with forest.period_years=5, dates all work
  forest.barriers=FILE|LAYER      polygons or lines that are never passable
  settings=FILE.yaml              keys kept in a file; paths in it are relative to it
  corridor.min_width_m=50
  corridor.habitat_ha.NAME=HA     least hectares of a 0/1 column on each corridor
                                  (ground_lichen=100 and arboreal_lichen=50; 0 turns one off)
  corridor.first_period=0         the first period that needs a corridor
  corridor.max_length_km=null
  corridor.follow=FILE            a mapped route to keep within corridor.follow_within_m=500 of
  corridor.via=FILE  corridor.avoid=FILE      areas to reach, and to keep out of
  corridors.NAME.KEY=VALUE        several corridors, each with terminals or sides and any corridor key
  harvest.max_fluctuation=0.15    null turns the rule off
  harvest.limits.NAME.column=COL  with .min or .max, a total in each period; with .zone, in each zone
  harvest.flow_by=COL             keep the harvest even for each owner or estate in this map column
  harvest.spare.ID=PERIOD         do not cut that stand up to and including this period
  harvest.spare_areas=FILE        areas in which nothing is ever cut
  harvest.commitments=DIR|FILE    keep what an earlier run has promised
"""
_OUT = """\
  out=DIR                         where results go (outputs/DATE/TIME)
  overwrite=false                 true replaces earlier results there
"""
_DETAILS = {
    "solve": (
        "forest.map=forest.gpkg forest.schedules=schedules.csv time_limit_s=120 out=run",
        _INPUT
        + """\
  method=hybrid                   or ga, exact, paper, no_corridor
  warm_start=DIR|FILE|[A,B]       continue from runs, a sweep, a table of schedules or a solver's solution
  score=gap  then.KEY=VALUE       in a sweep: what Optuna optimises; one more run from all its plans
  objective.name=changes objective.reference=DIR|FILE      the fewest stands to change in that plan
  time_limit_s=600                for the whole run
  target_gap=0.0001               stop when proven this close
  search.*  scip.*  tuning.*      operators, SCIP's parameters and effort (docs/engine.md)
  seed=0  workers=null            null is all usable cores
"""
        + _OUT,
    ),
    "check": ("forest.map=forest.gpkg forest.schedules=schedules.csv", _INPUT + _OUT),
    "init": (
        "stands.zip register.csv pastures.kmz",
        "  FILE...                         maps, registers and tables of schedules, in any order\n"
        "  out=FILE.yaml|DIR               where the settings go (forest.yaml)\n"
        "  overwrite=false                 true replaces that file\n",
    ),
    "assess": (
        "settings=forest.yaml plan=company.xlsx out=assessment",
        "  plan=FILE|DIR                   stands with schedules, or with treatments and years; or a run;\n"
        "                                  or an outside solver's solution\n" + _INPUT + _OUT,
    ),
    "report": (
        "plan=run report.language=sv report.start_year=2027",
        """\
  plan=DIR                        the run; its report is replaced unless you give out=DIR
  report.language=en              or sv
  report.start_year=null          with report.period_years=5, shows periods as years
  report.by=COL                   cost, volume and route length for each value of this map column
  report.layers.NAME=FILE         your own roads, lakes or place names, under the map
  report.stand_values=true        false leaves out each stand's money and volumes
  report.herders_layers=false     true draws the layers of corridor.follow, via and avoid
""",
    ),
    "share": (
        "plan=run out=herders report.language=sv",
        """\
  plan=DIR                        the run; hybrid verify rechecks the widths from the new folder alone
  report.language=en              or sv
  report.start_year=null          the year of period 0, if the run has none
  report.herders_layers=false     true draws the layers of corridor.follow, via and avoid
"""
        + _OUT,
    ),
    "serve": (
        "settings=forest.yaml",
        """\
  settings=FILE.yaml | plan=DIR   the forest and its rules, or a stored run; with neither, the demo
  out=DIR                         the meeting's folder (NAME-meeting beside them); it is resumed if it exists
  port=8750                       0 takes a free port
  browser=true                    false only prints the address
  min_gain=null                   the NPV for which a stand may change; null is 2% of a stand's mean
  time_limit_s=600                for each question
  report.language=en              or sv
  report.stand_values=true        false keeps the page in projector mode
""",
    ),
    "verify": (
        "run",
        "  plan=DIR                        the run; its stored keys apply unless you give others\n"
        "  plan=FILE                       or an outside solver's solution, with the keys of its export\n"
        + _INPUT,
    ),
    "simulate": (
        "forest.map=inventory.gpkg out=sim",
        "  forest.map=FILE                 stands with inventory columns\n"
        "  forest.inventory=FILE           or those columns in a table, joined by id\n"
        "  forest.preset=plain             or heureka, finnish\n"
        "  forest.codes.COLUMN.CODE=VALUE  what a code means, as in forest.codes.kind.Myr=open\n"
        "  simulate.KEY=VALUE              prices, costs, interest and horizon (docs/simulation.md)\n" + _OUT,
    ),
    "generate": (
        "units=3800 seed=1 out=forest",
        "  units=N  seed=0                 the size of the map (the demo's), and which one\n"
        "  difficulty=easy                 or hard; or paper, where corridors cost 2 to 4% at 3,800 units\n"
        "  simulate.KEY=VALUE              prices, costs, interest and horizon (docs/simulation.md)\n" + _OUT,
    ),
    "compare": (
        "sweep other-run out=comparison",
        "  DIR...                          run folders, or folders that hold them\n" + _OUT,
    ),
    "export": (
        "settings=forest.yaml warm_start=run out=model",
        _INPUT + "  format=mps                      or lp\n"
        "  method=paper                    the paper's model in place of ours\n"
        "  warm_start=DIR|[A,B]            also write these runs' plans as starts\n" + _OUT,
    ),
}
_FOOTER = """\
Options:
  -m, --multirun                  a job for each combination, as in method=ga,exact seed=0,1,2
  -c, --cfg [job|hydra|all]       print every key with its value, and stop; takes --package and --resolve
  --config-dir DIR                look there too for Hydra config groups
  --config-name, --config-path, --info, -sc install=bash      as in any Hydra application
  -h, --help  --version

Exit status: 0 done, 1 the plan breaks a rule (verify, assess), 2 bad input or settings,
3 proven infeasible, 4 no plan found in time, or undecided. All keys: docs/settings.md."""


def usage(command: str | None) -> str:
    if command is None:
        listing = "".join(f"  {name:<10}{job}\n" for name, job in COMMANDS.items())
        return (
            "Plan forest harvests that keep a migration corridor open in every period.\n\n"
            "Usage: hybrid [COMMAND] [key=value ...]\n\n"
            f"Commands (see hybrid help COMMAND):\n{listing}\n"
            f"Main keys of solve:\n{_DETAILS['solve'][1]}\n{_FOOTER}"
        )
    example, keys = _DETAILS[command]
    return f"{COMMANDS[command]}.\n\nExample: hybrid {command} {example}\n\nMain keys:\n{keys}\n{_FOOTER}"
