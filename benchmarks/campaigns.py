"""`cosafe trials` with one job and with two."""

from benchmarks.measure import cosafe, row, table


def main() -> None:
    table("Campaign", "One job", "Two jobs", "Times faster", "Same figures")
    for mission, runs in (("scout", 400), ("patrol", 100_000)):
        flags = ("-n", runs, *(("--strategy", "mdp") if mission == "scout" else ()))
        one, two = (cosafe("trials", mission, *flags, "--jobs", jobs, repeats=1) for jobs in (1, 2))
        row(
            f"{mission}, {runs:,} runs",
            one,
            two,
            f"{one.seconds / two.seconds:.2f}",
            one.answer == two.answer,
        )


if __name__ == "__main__":
    main()
