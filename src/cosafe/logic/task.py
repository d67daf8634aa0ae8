"""A task: a formula that is co-safe and names only what the mission defines."""

import unicodedata
from collections.abc import Collection, Iterator

from cosafe.errors import suggest
from cosafe.logic.parser import parse
from cosafe.logic.syntax import Formula, FormulaError, Op, quote

_FOR_EVER = {Op.ALWAYS, Op.WEAK_UNTIL, Op.RELEASE}
_IN_THE_END = {Op.EVENTUALLY, Op.UNTIL}


def parse_task(text: str, known: Collection[str] | None = None) -> Formula:
    """Parses a task. With `known`, any other name is an error."""
    text = unicodedata.normalize("NFC", text)
    formula = parse(text)
    if known is not None:
        check_names(formula, text, known)
    for part, negated in _endless_parts(formula, negated=False, seen=set()):
        raise FormulaError(_not_cosafe(formula, part, negated), text, part.span)
    return formula


def check_names(formula: Formula, text: str, known: Collection[str]) -> None:
    for part in formula.walk():
        if part.op is Op.NAME and part.name not in known:
            raise FormulaError(_unknown(part.name, known), text, part.span)


def _unknown(name: str, known: Collection[str]) -> str:
    cause = f"the mission does not define '{name}'."
    if name[:1] in ("X", "F", "G") and name[1:] in known:
        return f"{cause} Did you mean '{name[0]} {quote(name[1:])}'?"
    return cause + suggest(name, known)


def _endless_parts(
    formula: Formula, negated: bool, seen: set[tuple[int, bool]]
) -> Iterator[tuple[Formula, bool]]:
    """The parts that no finite run can satisfy, once negations are pushed down to the names."""
    if (id(formula), negated) in seen:  # Each <-> visits its operands twice.
        return
    seen.add((id(formula), negated))
    if formula.op in (_IN_THE_END if negated else _FOR_EVER):
        yield formula, negated
    for index, operand in enumerate(formula.operands):
        flips = formula.op is Op.NOT or (formula.op is Op.IMPLIES and index == 0)
        yield from _endless_parts(operand, negated != flips, seen)
        if formula.op is Op.IFF:
            yield from _endless_parts(operand, not negated, seen)


def _not_cosafe(whole: Formula, part: Formula, negated: bool) -> str:
    what = "is negated, so it must fail for ever" if negated else "must hold for ever"
    cause = f"the task is not co-safe: '{part}' {what}, and a mission has to end."
    if rewritten := _with_until(whole):
        return f"{cause} Say how long it must hold: {rewritten}"
    if part.op is Op.WEAK_UNTIL and not negated:
        return f"{cause} Use U in place of W."
    return f"{cause} Say how long it must hold, with U: 'G !a & F b' becomes '!a U b'."


def _with_until(formula: Formula) -> Formula | None:
    """`G safe & F goal` as `safe U goal`, if the formula has that shape and the result is co-safe."""
    parts = formula.operands if formula.op is Op.AND else (formula,)
    kept = [invariant for part in parts if (invariant := _invariant(part))]
    goals = [part for part in parts if not _invariant(part)]
    if not kept or not any(goal.op in _IN_THE_END for goal in goals):
        return None
    rewritten = _all([_guarded(goal, _all(kept)) for goal in goals])
    return None if any(_endless_parts(rewritten, negated=False, seen=set())) else rewritten


def _invariant(formula: Formula) -> Formula | None:
    if formula.op is Op.ALWAYS:
        return formula.operands[0]
    if formula.op is Op.NOT and formula.operands[0].op is Op.EVENTUALLY:
        return Formula(Op.NOT, formula.operands[0].operands)
    return None


def _guarded(goal: Formula, safe: Formula) -> Formula:
    operands = tuple(_guarded(operand, safe) for operand in goal.operands)
    if goal.op is Op.EVENTUALLY:
        return Formula(Op.UNTIL, (safe, *operands))
    if goal.op is Op.UNTIL:
        return Formula(Op.UNTIL, (_all([safe, operands[0]]), operands[1]))
    return Formula(goal.op, operands, goal.name)


def _all(parts: list[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Formula(Op.AND, tuple(parts))
