"""The heuristic's gap against the final gap and that of a cold exact solve, on generated forests."""

from experiments import runs


def main() -> None:
    parser = runs.parser(__doc__, seconds=45)
    parser.add_argument("--sizes", default="200,800,2000", help="comma-separated numbers of units")
    options = parser.parse_args()
    rows = []
    for units in map(int, options.sizes.split(",")):
        forest = runs.generated(units, options.work)
        hybrid = runs.solve(options, forest, "hybrid-0", "method=hybrid", "seed=0")[1]
        exact = runs.solve(options, forest, "exact-0", "method=exact", "seed=0")[1]
        gaps = {"heuristic": hybrid["heuristic_gap"], "hybrid": hybrid["gap"], "cold_exact": exact["gap"]}
        row = {f"{name}_gap_percent": runs.percent(gap) for name, gap in gaps.items()}
        rows.append({"units": units, "limit_s": options.seconds} | row)
    runs.write_table(rows, options.results / "gaps_by_size.csv")


if __name__ == "__main__":
    main()
