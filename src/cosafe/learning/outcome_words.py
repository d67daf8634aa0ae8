"""What a log's row is about, and how the try ended, from the words in its cells."""

import re
import unicodedata
from collections.abc import Callable, Container

from cosafe.learning.history import ARRIVED, CLOSED, FAILED, MISSED, OPEN, STUCK, Subject, ended_at

_YES = (
    "1 true t yes y success succeeded successful succeed ok done complete completed arrived reached "
    "goalreached pass passed open opened wahr vrai verdadero vero waar ja oui si sí ✓ ✔"
)
_NO = (
    "0 false f no n failure failed fail unsuccessful nok notok error aborted abort timeout timedout "
    "blocked missed stuck fatal closed shut locked falsch faux falso onwaar nein non nee ✗ ✘"
)
_MEANS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_CALLED_OFF = {"cancelled", "canceled", "preempted"}
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")


def subject_in(source: str, target: str, guard: str, action: str) -> Subject:
    """Returns the edge, guard or action that a row names. Raises ValueError."""
    for name in filter(_CONTROL.search, (source, target, guard, action)):
        raise ValueError(f"the name {name[:60]!r} has a line break or another control character")
    if source and target and not (guard or action):
        return Subject("edge", str(source), str(target))
    if bool(guard) != bool(action) and not (source or target):
        return Subject("guard", str(guard)) if guard else Subject("action", str(action))
    extra = "guard" if guard else "action"
    hint = f". To ignore a column, add --columns {extra}=" * bool(source and target)
    if bool(source) != bool(target):
        hint = f". Here '{'to' if source else 'from'}' is empty"
    raise ValueError(f"a row needs either 'from' and 'to', or 'guard', or 'action'{hint}")


class OutcomeWords:
    """A reader of the columns `success`, `status` and `outcome`.

    `nodes` gives the nodes that the log names, and `note` takes a warning and its topic.
    """

    def __init__(self, nodes: Callable[[], Container[str]], note: Callable[[str, str], None]) -> None:
        self._nodes, self._note = nodes, note

    def outcome(self, subject: Subject, success: str, status: str, outcome: str) -> str | None:
        """Returns a row's outcome, or None if the try was called off. Raises ValueError."""
        if subject.kind == "action":
            if not (outcome or status):
                raise ValueError("a row about an action needs its 'outcome'")
            return str(outcome or status)
        flag = success or status
        word = _word(flag or outcome)
        if subject.kind == "edge" and outcome:
            result = self._end_of(subject, outcome, bool(flag))
            if flag and result and _MEANS.get(word, result == ARRIVED) != (result == ARRIVED):
                self._note(f"'{flag}' and the outcome '{outcome[:60]}' disagree. The outcome counts.", "both")
            return result
        if word in _CALLED_OFF:
            return None
        if word not in _MEANS:
            if subject.kind == "edge" and not success and status and status in self._nodes():
                return self._end_of(subject, status, True)
            raise ValueError(
                f"success must be true or false, yes or no, or 1 or 0, not '{(flag or outcome)[:60]}'"
            )
        if subject.kind == "guard":
            return OPEN if _MEANS[word] else CLOSED
        return _edge_outcome(word)

    def _end_of(self, edge: Subject, outcome: str, has_flag: bool) -> str | None:
        word = _word(outcome)
        if outcome == edge.target or word == ARRIVED:
            return ARRIVED
        if word in (STUCK, FAILED):
            return STUCK if word == STUCK else ended_at(edge.name)
        # Beside a column of successes, 1 or F is the name of a node.
        is_word = (word in _MEANS or word in _CALLED_OFF) and not (has_flag and len(word) == 1)
        if outcome in self._nodes():
            return ended_at(outcome)
        if is_word:
            return None if word in _CALLED_OFF else _edge_outcome(word)
        self._note(
            f"the outcome '{outcome[:60]}' is read as a node, though no edge in the log has it", "node"
        )
        return ended_at(outcome)


def _word(text: str) -> str:
    word = re.sub(r"(?<=[a-z])[ _-](?=[a-z])", "", unicodedata.normalize("NFKC", text).casefold()).rstrip(
        ".!"
    )
    return re.sub(r"^([01])[.,]0+$", r"\1", word)


def _edge_outcome(word: str) -> str:
    return ARRIVED if _MEANS[word] else STUCK if word in (STUCK, "fatal") else MISSED
