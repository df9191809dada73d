"""README.txt, which tells the herders what the folder holds and how to check it."""

import textwrap
from pathlib import Path

from hybrid.language.catalogue import say
from hybrid.language.wording import figure
from hybrid.reading import shared_folder
from hybrid.reading.run_folder import REPORT
from hybrid.share.contents import BESIDE_M, Contents

LINE_CHARACTERS = 90


def write_readme(contents: Contents, path: Path, *, has_gps_files: bool) -> None:
    """In the current reader's language."""
    gps = say("The routes for a GPS or a map app, with one line for each period.")
    checks = say(
        "Waypoints at the stands where a count of the stems would tell most about whether the herd gets "
        "through. Number 1 is the most useful."
    )
    has_waypoints = has_gps_files and contents.visits
    files = {
        REPORT: say("Start here. The plan with its map. It opens in any web browser and needs no network."),
        shared_folder.WORKBOOK: say(
            "The work that is planned on the corridor and within {metres} m of it, and the commitments: what "
            "must hold in each stand, and when. The last two columns are for your consent or objection.",
            metres=figure(BESIDE_M),
        ),
        **({f"{shared_folder.GPX}, {shared_folder.KML}": gps} if has_gps_files else {}),
        **({f"{shared_folder.CHECKS_GPX}, {shared_folder.CHECKS_KML}": checks} if has_waypoints else {}),
        shared_folder.LAYERS: say(
            "The same for a GIS such as QGIS, in the layers routes, corridors, treatments and commitments. "
            "The layer terminals has the areas that the routes join."
        ),
        shared_folder.MANIFEST: say("The widths that are claimed, for the check below."),
    }
    sections = [_heading(say("A forest plan with corridors, for consultation"))]
    if not contents.is_verified:
        sections.append(_wrap(say("This plan has not been shown to keep every rule. The report says why.")))
    sections += [f"{name}\n{_wrap(text, '    ')}" for name, text in files.items()]
    if not has_gps_files:
        sections.append(
            _wrap(say("There are no files for a GPS, since the map's place on the globe is unknown."))
        )
    sections += [_heading(say("Checking the widths")), *map(_wrap, _checking())]
    # Notepad needs the byte order mark to be sure of å, ä and ö.
    path.write_text("\n\n".join(sections) + "\n", encoding="utf-8-sig", newline="\r\n")


def _checking() -> list[str]:
    return [
        say(
            "The layer closed_land has the land near each route that cannot be crossed in that period: dense "
            "forest, barriers, and land that is off the map. In a GIS, choose one period in both routes and "
            "closed_land, and measure the shortest distance between them. Twice that distance is the route's "
            "least width. It may be up to a metre under the width asked for, since maps are not exact."
        ),
        say("With the program hybrid installed, this command does the same for every period:"),
        "    hybrid verify plan=.",
        say(
            "Run it in this folder. It needs no other file. It takes the plan's word for which stands can be "
            "crossed, which is modelled and not observed. That can only be checked in the forest, "
            "against the commitments."
        ),
    ]


def _heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}"


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, LINE_CHARACTERS, initial_indent=indent, subsequent_indent=indent)
