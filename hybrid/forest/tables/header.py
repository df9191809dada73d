"""Which of a file's columns are the ones that we need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from hybrid.errors import InputError
from hybrid.forest.findings import closest, listing, shorten
from hybrid.forest.words import fold

SEARCHED_ROWS = 100
SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Names:
    """Our column names, each with its other spellings, and the user's choices in the setting `key`."""

    spellings: Mapping[str, tuple[str, ...]]
    chosen: Mapping[str, str]
    key: str
    truncated: bool = False  # Shapefiles cut names short.
    fallbacks: tuple[str, ...] = ()  # Where the choice may have been meant for another table.

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        folded = {}
        for name, others in self.spellings.items():
            options = [self.chosen[name]] if name in self.chosen else []
            if not options or name in self.fallbacks:
                options += [name, *others]
            if self.truncated:
                options += [option[:SHAPEFILE_NAME_LENGTH] for option in options]
            taken = {fold(theirs) for ours, theirs in self.chosen.items() if ours != name}
            folded[name] = [key for key in map(fold, options) if key not in taken - {fold(options[0])}]
        return folded

    def score(self, cells: Sequence[str]) -> int:
        """How many of our columns a row names."""
        present = set(map(fold, cells))
        return sum(not present.isdisjoint(options) for options in self._folded.values())

    def header_row(self, rows: Sequence[Sequence[str]]) -> int:
        """The first row that names most columns; titles and descriptions may stand above it."""
        ranks = [(self.score(row), sum(map(bool, row))) for row in rows]
        best = max(score for score, _ in ranks)
        return (
            next(at for at, rank in enumerate(ranks) if rank[0] == best) if best else ranks.index(max(ranks))
        )

    def find(self, file: str, headers: Sequence[str]) -> dict[str, int]:
        """The position of each of our columns that is there."""
        folded = [fold(header) for header in headers]
        found, faults = {}, []
        for name, options in self._folded.items():
            spelling = next((option for option in options if option in folded), None)
            places = [at for at, header in enumerate(folded) if header == spelling]
            if len(places) > 1:
                faults.append(
                    f"{file}: columns {listing(at + 1 for at in places)} are all named "
                    f"{shorten(headers[places[0]])}. Remove or rename all but one."
                )
            elif places:
                found[name] = places[0]
        if faults:
            raise InputError(*faults)
        return found

    def missing(self, file: str, name: str, unused: Sequence[str], alternative: str = "") -> str:
        """The fault for a column that is not there."""
        sought = self.chosen.get(name, name)
        close = closest(sought, unused)
        others = f" Its unused columns are {listing(unused, shown=15)}." if unused and not close else ""
        cure = f"Add it or set {self.key}.{name}={shorten(close or 'NAME')}{alternative}."
        return f"{file} has no column {sought}. {cure}{others}"
