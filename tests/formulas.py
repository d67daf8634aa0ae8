"""Random co-safe formulas, and their meaning worked out with no automaton."""

from hypothesis import strategies as st

from cosafe.logic.syntax import Formula, Op

NAMES = ("a", "b", "c")

_names = st.sampled_from(NAMES).map(lambda name: Formula(Op.NAME, name=name))
_literals = _names | _names.map(lambda name: Formula(Op.NOT, (name,)))

formulas = st.recursive(
    _literals,
    lambda inner: st.one_of(
        st.builds(Formula, st.sampled_from([Op.NEXT, Op.EVENTUALLY]), st.tuples(inner)),
        st.builds(Formula, st.sampled_from([Op.AND, Op.OR, Op.UNTIL]), st.tuples(inner, inner)),
        st.builds(Formula, st.just(Op.IMPLIES), st.tuples(_literals, inner)),
    ),
    max_leaves=7,
)

letters = st.frozensets(st.sampled_from(NAMES))


def holds(formula, stem, loop, at=0):
    """Whether the formula holds on the endless word stem, loop, loop, ..."""
    word = [*stem, *loop]

    def after(position):
        return position + 1 if position + 1 < len(word) else len(stem)

    def part(index, position=at):
        return holds(formula.operands[index], stem, loop, position)

    match formula.op:
        case Op.NAME:
            return formula.name in word[at]
        case Op.NOT:
            return not part(0)
        case Op.AND:
            return part(0) and part(1)
        case Op.OR:
            return part(0) or part(1)
        case Op.IMPLIES:
            return not part(0) or part(1)
        case Op.NEXT:
            return part(0, after(at))
    position = at
    for _ in word:
        if part(-1, position):
            return True
        if formula.op is Op.UNTIL and not part(0, position):
            return False
        position = after(position)
    return False
