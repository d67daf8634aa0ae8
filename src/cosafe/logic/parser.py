"""Formula text to a syntax tree.

Spot has a parser, but it reads `Fridge` as `F ridge`. Here a name is a whole word. Operators that are spelt
as words (`and`, `next`, `G`) count as operators only where one can stand, so they can be names as well.
"""

import sys
import unicodedata
from collections.abc import Mapping
from itertools import pairwise

from cosafe.errors import InputError
from cosafe.logic.syntax import BINDING, Formula, FormulaError, Op
from cosafe.logic.tokens import Token, tokenize

MAX_LENGTH = 20_000
MAX_DEPTH = 150
# Python frames for the deepest formula, which each walk of its tree recurses through.
_FRAMES = 6000

_PREFIX = {"!": Op.NOT, "X": Op.NEXT, "F": Op.EVENTUALLY, "G": Op.ALWAYS}
_PREFIX |= {"not": Op.NOT, "next": Op.NEXT, "eventually": Op.EVENTUALLY, "always": Op.ALWAYS}
_INFIX = {op.value: op for op in BINDING}
_INFIX |= {"and": Op.AND, "or": Op.OR, "implies": Op.IMPLIES, "until": Op.UNTIL}
_CONSTANTS = {"true": Op.TRUE, "false": Op.FALSE}
_NEVER_NAMES = {"X", "F", "U"}


def parse(text: str, binding: Mapping[Op, int] = BINDING) -> Formula:
    """Parses a formula, with the operator precedence of `binding`. Raises InputError."""
    if not text.strip():
        raise InputError("the formula is empty")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    return _Parser(unicodedata.normalize("NFC", text), binding).whole()


def prism_hint(formula: Formula, text: str) -> str:
    """Returns a sentence for a formula such as `F a & b`, which PRISM reads as `F (a & b)`; else nothing."""
    text = unicodedata.normalize("NFC", text)
    for first, second in pairwise(formula.operands if formula.op in (Op.AND, Op.OR) else ()):
        is_plain = not any(part.op.is_temporal for part in second.walk())
        is_bare = ")" not in text[first.span[1] : second.span[0]]
        if first.op in (Op.EVENTUALLY, Op.ALWAYS) and is_plain and is_bare:
            meant = Formula(first.op, (Formula(formula.op, (*first.operands, second)),))
            habit = f"Unlike in PRISM, {first.op.value} takes only what follows it at once"
            return f". {habit}. If you mean {meant}, write those brackets."
    return ""


def _operator(token: Token, table: dict[str, Op]) -> Op | None:
    if token.kind == "quoted":
        return None
    return table.get(token.text) or table.get(token.text.lower())


class _Parser:
    def __init__(self, text: str, binding: Mapping[Op, int]) -> None:
        self._text = text
        self._binding = binding
        self._tokens = tokenize(text)
        self._at = 0

    def whole(self) -> Formula:
        formula = self._infix(0, 0)
        if self._peek().kind != "end":
            raise self._expected_operator()
        return formula

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def _take(self) -> Token:
        self._at += 1
        return self._peek(-1)

    def _at_symbol(self, *symbols: str) -> bool:
        return self._peek().kind == "symbol" and self._peek().text in symbols

    def _built(self, op: Op, start: int, *operands: Formula, name: str = "") -> Formula:
        return Formula(op, operands, name, (start, self._peek(-1).span[1]))

    def _infix(self, weakest: int, depth: int) -> Formula:
        start = self._peek().span[0]
        formula = self._operand(depth)
        while (op := _operator(self._peek(), _INFIX)) and self._binding[op] >= weakest:
            # & and | take any number of operands, which keeps long lists shallow; the rest group rightwards.
            tighter = self._binding[op] + (op in (Op.AND, Op.OR))
            operands = [formula]
            while _operator(self._peek(), _INFIX) is op:
                self._take()
                operands.append(self._infix(tighter, depth if op in (Op.AND, Op.OR) else self._below(depth)))
            formula = self._built(op, start, *operands)
        return formula

    def _below(self, depth: int) -> int:
        """Returns the depth of the operand that comes next. An operator and its bracket are one level."""
        return depth + (not self._at_symbol("("))

    def _operand(self, depth: int) -> Formula:
        token = self._peek()
        if depth > MAX_DEPTH:
            raise FormulaError(f"nested deeper than the limit of {MAX_DEPTH} levels", self._text, token.span)
        if self._at_symbol("("):
            self._take()
            inner = self._infix(0, depth + 1)
            if self._peek().kind == "end":
                raise FormulaError("this bracket is never closed", self._text, token.span)
            if not self._at_symbol(")"):
                raise self._expected_operator()
            self._take()
            return inner
        if (op := _operator(token, _PREFIX)) and not self._stands_as_name():
            self._take()
            return self._built(op, token.span[0], self._operand(self._below(depth)))
        if op := _operator(token, _CONSTANTS):
            self._take()
            return self._built(op, token.span[0])
        return self._proposition()

    def _stands_as_name(self) -> bool:
        """Says whether a word that could be a prefix operator has no operand after it."""
        token, after = self._peek(), self._peek(1)
        if token.kind != "word" or token.text in _NEVER_NAMES:
            return False
        if after.kind == "word":
            return after.text not in ("R", "W", "M") and _operator(after, _INFIX) is not None
        return after.kind == "end" or (after.kind == "symbol" and after.text in (*_INFIX, ")", "=", "!="))

    def _proposition(self) -> Formula:
        start = self._peek().span[0]
        name = self._name(reserved=_NEVER_NAMES)
        if not self._at_symbol("=", "!="):
            return self._built(Op.NAME, start, name=name)
        negated = self._take().text == "!="
        proposition = self._built(Op.NAME, start, name=f"{name}={self._name(reserved=set())}")
        return self._built(Op.NOT, start, proposition) if negated else proposition

    def _name(self, reserved: set[str]) -> str:
        token = self._peek()
        if token.kind == "quoted" or (token.kind == "word" and token.text not in reserved):
            return self._take().text
        found = "the end of the formula" if token.kind == "end" else f"'{self._text[slice(*token.span)]}'"
        raise FormulaError(f"expected a name, found {found}.{self._hint(token)}", self._text, token.span)

    def _expected_operator(self) -> FormulaError:
        token = self._peek()
        if self._at_symbol(")"):
            return FormulaError("this bracket closes nothing", self._text, token.span)
        cause = f"expected an operator such as &, | or U before '{self._text[slice(*token.span)]}'."
        before = self._peek(-1)
        if before.kind == "word" and len(before.text) > 1 and set(before.text) <= set("XFG"):
            cause += f" '{before.text}' is a name; as operators, write '{' '.join(before.text)}'."
        return FormulaError(cause, self._text, token.span)

    def _hint(self, token: Token) -> str:
        for word in (token, self._peek(-1)) if self._at else (token,):
            if word.kind == "word" and word.text in _NEVER_NAMES:
                return f' {word.text} is an operator; as a name, write "{word.text}".'
        return ""
