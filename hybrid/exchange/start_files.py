"""Starts in the forms that solvers read."""

from collections.abc import Sequence
from pathlib import Path

from hybrid.arrays import Floats

CPLEX_STARTS = "start.mst"


def start_name(index: int) -> str:
    return f"start_{index + 1}.sol" if index else "start.sol"


def write_starts(names: Sequence[str], costs: Floats, starts: Sequence[Floats], out: Path) -> list[Path]:
    """Each start in MIPLIB's form, and all of them in CPLEX's. Every column is listed, zeros too."""
    if not starts:
        return []
    paths = [out / start_name(index) for index in range(len(starts))]
    with (out / CPLEX_STARTS).open("w", encoding="ascii") as cplex:
        cplex.write(
            '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<CPLEXSolutions version="1.2">\n'
        )
        for path, values in zip(paths, starts, strict=True):
            texts = [f"{value:.15g}" for value in values.tolist()]
            with path.open("w", encoding="ascii") as file:
                file.write(f"=obj= {costs @ values:.15g}\n")
                file.writelines(f"{name} {text}\n" for name, text in zip(names, texts, strict=True))
            # Our names hold no character that XML would need escaped.
            cplex.write(
                f' <CPLEXSolution version="1.2">\n  <header solutionName="{path.stem}"/>\n  <variables>\n'
            )
            cplex.writelines(
                f'   <variable name="{name}" value="{text}"/>\n'
                for name, text in zip(names, texts, strict=True)
            )
            cplex.write("  </variables>\n </CPLEXSolution>\n")
        cplex.write("</CPLEXSolutions>\n")
    return [*paths, out / CPLEX_STARTS]
