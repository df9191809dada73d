"""The names in the folder that `hybrid share` writes for the herders."""

from pathlib import Path

from hybrid.reading.run_folder import REPORT, locate

README = "README.txt"
GPX = "routes.gpx"
KML = "routes.kml"
CHECKS_GPX = "field_checks.gpx"
CHECKS_KML = "field_checks.kml"
LAYERS = "corridor.gpkg"  # Not named as the run's, which holds money and must not be sent by mistake.
WORKBOOK = "consultation.xlsx"
MANIFEST = "shared.json"
SHARED_FILES = (README, REPORT, GPX, KML, CHECKS_GPX, CHECKS_KML, LAYERS, WORKBOOK, MANIFEST)


def is_shared_folder(path: str | Path) -> bool:
    return Path(path).is_dir() and locate(path, MANIFEST).exists()
