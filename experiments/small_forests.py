"""How soon small generated forests get a plan, and how far that of a short run is from a longer run's."""

from experiments import runs

METHODS = ("hybrid", "ga")


def main() -> None:
    parser = runs.parser(__doc__, seconds=10)
    parser.add_argument("--sizes", default="30,60,150", help="comma-separated numbers of units")
    parser.add_argument("--forests", type=int, default=20, help="seeds of generate at each size")
    parser.add_argument("--long", type=float, default=30, help="time limit of the run that they are held to")
    options = parser.parse_args()
    rows = []
    for units in map(int, options.sizes.split(",")):
        for seed in range(options.forests):
            forest = runs.generated(units, options.work, seed=seed)
            short = {name: runs.solve(options, forest, name, f"method={name}")[1] for name in METHODS}
            long = runs.solve(options, forest, "long", "seed=1", f"time_limit_s={options.long:g}")[1]
            best = max((s["npv"] for s in (*short.values(), long) if s["npv"] is not None), default=None)
            rows += [
                {
                    "units": units,
                    "forest": seed,
                    "method": name,
                    "first_plan_s": runs.figures(s)["first_plan_s"],
                }
                | {"below_best_percent": None if s["npv"] is None else runs.percent(1 - s["npv"] / best)}
                for name, s in short.items()
            ]
    runs.write_table(rows, options.results / "small_forests.csv")


if __name__ == "__main__":
    main()
