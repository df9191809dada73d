"""The paper's experiment: plan with and without corridors, and give its Tables 2 and 3 and its maps."""

from PIL import Image

from experiments import runs


def main() -> None:
    parser = runs.parser(__doc__, seconds=600, units=3800)
    parser.set_defaults(difficulty="paper")
    options = parser.parse_args()
    # This is the first run of the benchmark case paper-3800, so either command can reuse the other's.
    out, summary = runs.solve(options, runs.chosen_forest(options), "hybrid-0", "seed=0")
    if summary["npv"] is None:
        raise SystemExit(f"The run found no plan; see {out / 'report.html'}.")
    results = options.results / "paper_experiment"
    periods = summary["periods"]
    free = summary["no_corridor"]
    costs = {"no_corridor_npv": round(free["npv"]), "no_corridor_bound": round(free["bound"])}
    runs.write_table([runs.figures(summary) | costs | runs.costs(summary)], results / "npv.csv")
    harvests = [
        {
            "period": period["period"],
            "without_corridors_m3": round(without["harvest_volume"]),
            "with_corridors_m3": round(period["harvest_volume"]),
        }
        for period, without in zip(periods[1:], free["periods"][1:], strict=True)
    ]
    runs.write_table(harvests, results / "table_2_harvest.csv")
    corridors = [
        {"period": period["period"]}
        | {f"{name}_ha": round(hectares, 2) for name, hectares in period["habitat_ha"].items()}
        | {key: round(period[key], 2) for key in ("least_width_m", "length_km")}
        for period in periods
        if period["length_km"] is not None
    ]
    runs.write_table(corridors, results / "table_3_corridors.csv")
    for picture in (out / "maps").glob("*.png"):
        with Image.open(picture) as image:  # A palette makes it small enough to commit.
            image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
                results / picture.name, optimize=True
            )


if __name__ == "__main__":
    main()
