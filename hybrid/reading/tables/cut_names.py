"""What becomes of a long column name in a shapefile, and stays so in any file made from that."""

import re
from string import digits

from hybrid.reading.words import fold

LENGTH = 10
CONSONANTS = re.compile(r".[b-df-hj-np-tv-z]{3,}\d*")


def is_cut(header: str, name: str) -> bool:
    """Such as `lichen_sit`. The limit is in bytes, of which å may take two."""
    by_bytes = name.encode(errors="replace")[:LENGTH].decode(errors="ignore")
    if fold(header) in (fold(name[:LENGTH]), fold(by_bytes)):
        return bool(fold(header))
    return len(header) == LENGTH and _starts(name, header)


def is_numbered(header: str, name: str) -> bool:
    """Such as `years_si_1`, the second of two names that begin alike."""
    stem = header.rstrip(digits)
    return (
        stem != header
        and len(header) <= LENGTH <= len(header.encode(errors="replace"))
        and _starts(name, stem)
    )


def is_squeezed(header: str, name: str) -> bool:
    """Such as `lchn_st`: R drops the vowels, and then other letters."""
    if len(header) > LENGTH or not CONSONANTS.fullmatch(fold(header)):
        return False
    return re.match(".*?".join(fold(header).rstrip(digits)), fold(name)) is not None


def _starts(name: str, stem: str) -> bool:
    return len(fold(stem)) > LENGTH // 2 and fold(name).startswith(fold(stem))
