"""What was promised before a run, beside what happened."""

from cosafe.runtime.journal import Journal

# A key of the guarantees, its row's name, its unit, and the key of the result that answers it.
_EXPECTATIONS = (
    ("expected_time", "Time", " s", "time"),
    ("expected_steps", "Steps", "", "steps"),
    ("expected_entropy", "Entropy", " bits", "entropy"),
)


def comparison(journal: Journal) -> list[tuple[str, str, str]]:
    """Rows of a name, the promise and the fact."""
    promised, end = journal.start.get("guarantees") or {}, journal.end or {}
    outcome, rows = end.get("outcome", "unfinished"), []
    if (chance := promised.get("probability", promised.get("belief"))) is not None:
        words = "a probability of" if promised.get("exact", True) else "before any reading, a belief of"
        most = f" to {promised['upper_bound']:.4g}" if "upper_bound" in promised else ""
        rows.append(("Task", f"{words} {chance:.4g}{most}", outcome))
    for key, name, unit, answer in _EXPECTATIONS:
        if promised.get(key) is not None:
            basis = ", if the prior is right" * (answer == "entropy")
            rows.append(
                (name, f"{promised[key]:.1f}{unit} on average{basis}", _figure(end.get(answer), unit))
            )
    if journal.start["kind"] == "inspection" and "feasible" in promised:
        rows.append(
            ("Task", "a plan within the stated risks" if promised["feasible"] else "no plan", outcome)
        )
        if end and journal.start["seed"] is not None:
            rows.append(
                (
                    "Broken constraints",
                    "each in at most ε of flights",
                    "; ".join(end.get("breaches", ())) or "none",
                )
            )
    ending = "success" if outcome == "satisfied" else "failure"
    if end and (seconds := promised.get(f"time_if_{ending}")) is not None:
        rows.append((f"Time on {ending}", f"{seconds:.1f} s on average", _figure(end.get("time"), " s")))
    if (places := promised.get("final_locations")) and end.get("path"):
        stuck = journal.steps and journal.steps[-1]["calls"][0].get("outcome") == "stuck"
        last = "(stuck)" if stuck else end["path"][-1]
        shown = dict(list(places.items())[:3]) | {last: places.get(last, 0)}
        rows.append(("Ends at", ", ".join(f"{name} ({p:.3g})" for name, p in shown.items()), last))
    return rows


def _figure(value: float | None, unit: str) -> str:
    return "unknown" if value is None else f"{round(value, 1):g}{unit}"
