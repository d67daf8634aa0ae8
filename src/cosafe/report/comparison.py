"""What was guaranteed before a run, beside what happened."""

from cosafe.missions.kind import measured
from cosafe.missions.registry import KINDS
from cosafe.runtime.journal import Journal

# A key of the guarantees, its row's name, its unit, and the key of the result that answers it.
_EXPECTATIONS = (
    ("expected_time", "Time", " s", "time"),
    ("expected_steps", "Steps", "", "steps"),
    ("expected_entropy", "Entropy", " bits", "entropy"),
)


def comparison(journal: Journal) -> list[tuple[str, str, str]]:
    """Returns the rows of the report's table: a name, the guarantee, and what happened."""
    guarantees, end = journal.start.get("guarantees") or {}, journal.end or {}
    outcome, rows = end.get("outcome", "unfinished"), []
    is_guide = guarantees.get("probability") is None
    if (chance := guarantees.get("belief" if is_guide else "probability")) is not None:
        guess = "before any reading, a belief of" if is_guide else "a probability of about"
        is_proved = guarantees.get("exact", True) or "upper_bound" in guarantees
        words = "a probability of" if is_proved else guess
        most = f" to {guarantees['upper_bound']:.4g}" if "upper_bound" in guarantees else ""
        rows.append(("Task", f"{words} {chance:.4g}{most}", outcome))
    if (risk := guarantees.get("risk")) is not None:
        rows.append(("Violation", f"a risk of {risk:.3g}", "violated" if outcome == "violated" else "none"))
    for key, name, unit, answer in _EXPECTATIONS:
        if guarantees.get(key) is not None:
            basis = ", if the prior is right" * (answer == "entropy")
            rows.append(
                (name, f"{guarantees[key]:.1f}{unit} on average{basis}", measured(end.get(answer), unit))
            )
    # A journal opens also where the package of its kind is not installed.
    if (kind := KINDS.get(journal.start["kind"])) and kind.comparisons:
        rows += kind.comparisons(journal.start, journal.steps, end)
    return rows
