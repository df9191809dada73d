"""HiGHS with its default settings on the exported model, as a baseline."""

import math

import highspy

from experiments import runs
from hybrid.data.result import relative_gap


def main() -> None:
    options = runs.parser(__doc__, seconds=600, units=800).parse_args()
    forest = runs.chosen_forest(options)
    folder = options.work / forest.name / "model"
    runs.hybrid("export", *forest.keys, *options.keys, f"out={folder}", "overwrite=true")

    highs = highspy.Highs()
    highs.setOptionValue("time_limit", options.seconds)
    highs.readModel(str(folder / "model.mps"))
    highs.run()
    info = highs.getInfo()
    npv = round(info.objective_function_value, 2) if highs.getSolution().value_valid else None
    bound = math.ceil(info.mip_dual_bound) if math.isfinite(info.mip_dual_bound) else None
    row = {"limit_s": options.seconds, "npv": npv, "bound": bound}
    row |= {"gap_percent": runs.percent(relative_gap(npv, bound)), "total_s": round(highs.getRunTime(), 1)}
    runs.write_table([row], options.results / "plain_highs" / f"{forest.name}.csv")


if __name__ == "__main__":
    main()
