"""Three run folders that each release wrote, with their input. Never regenerate them.

The synthetic forest has three rows of two stands, with unmapped roads between the rows, so every route
crosses filled land. Each stand is worth 100 under schedule 01, which closes it from period 1. Schedule 02
keeps it open, at this cost:

    Åsen, 1   60 | 0032   30
    0021      50 | 0022   20
    0011      10 | 0012   40

`solved` opens the eastern column, for 600 - 90 = 510. input/company.csv opens 0011 and 0021, for 540, and
`assessed` finds it blocked from period 1. `changed` also opens Åsen, for 480, and has a private report.
The pictures, reports and logs were left out to keep the archives small.

From 1.2 an archive also has a meeting on the forest of `tests.serve.lake`. The alternative that passes east
of the lake is on its table, and a wish to spare M1 is still open.
"""

import shutil
from pathlib import Path

RELEASES = ("1.1", "1.2")
NPV = {"solved": 510, "assessed": 540, "changed": 480}
KEYS = [
    "forest.map=input/forest.gpkg",
    "forest.schedules=input/schedules.csv",
    "corridor.habitat_ha.ground_lichen=10",
    "corridor.habitat_ha.arboreal_lichen=0",
    "workers=1",
    "time_limit_s=null",
]


def unpack(folder=".", release="1.1"):
    shutil.unpack_archive(Path(__file__).parent / f"runs_v{release.replace('.', '_')}.zip", folder)
