"""Splits formula text into words, quoted names and symbols."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from cosafe.logic.syntax import FormulaError, Span

_SPELLINGS = {
    "!": "! ~ ¬",
    "&": "& && /\\ ∧",
    "|": "| || \\/ ∨",
    "->": "-> => --> → ⇒ ⟹ ⟶",
    "<->": "<-> <=> ↔ ⇔ ⟺",
    "F": "<> ◇ ◊ ♢ ⋄",
    "G": "[] □ ◻ ☐",
    "X": "○ ◯ ∘",
    "true": "⊤",
    "false": "⊥",
    "=": "= ==",
    "!=": "!= ≠",
    "(": "(",
    ")": ")",
}
_SYMBOLS = {spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SYMBOL = re.compile("|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True))))
# A feature's value may have a sign and a point.
_NUMBER = re.compile(r"-?\d+(\.\d+)?\b")
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"|[“„”«]([^“”»"]*)[“”»"]', re.DOTALL)
_BOUND = re.compile(r"[FGUWRX]\s*(?:(?:[<>]=?|[≤≥])\s*\d+(\.\d+)?|\[\s*\d[^\]]*\])")
_QUERY = re.compile(r"[PR](?:\{[^}]*\})?(?:max|min)?\s*(?:=\s*\?|[<>]=?\s*[\d.]+)\s*\[")


@dataclass(frozen=True)
class Token:
    """A word, quoted name or symbol of a formula, with its place in the text."""

    kind: Literal["word", "quoted", "symbol", "end"]
    text: str
    span: Span


def tokenize(text: str) -> list[Token]:
    """Returns the tokens of a formula, and then one of the kind `end`. Raises FormulaError."""
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        _refuse_prism(text, at)
        if tokens and tokens[-1].text in ("=", "!=") and (match := _NUMBER.match(text, at)):
            token = Token("word", match[0], match.span())
        elif match := _SYMBOL.match(text, at):
            token = Token("symbol", _SYMBOLS[match[0]], match.span())
        elif match := _QUOTED.match(text, at):
            name = match[2] if match[1] is None else re.sub(r"\\(.)", r"\1", match[1])
            token = Token("quoted", name, match.span())
        elif _in_word(text[at]):
            end = next((i for i in range(at, len(text)) if not _in_word(text[i])), len(text))
            token = Token("word", text[at:end], (at, end))
        else:
            raise _stray(text, at)
        tokens.append(token)
        at = token.span[1]
    return [*tokens, Token("end", "", (at, at))]


def _refuse_prism(text: str, at: int) -> None:
    """Raises FormulaError at a step bound or a query, which PRISM and Storm have."""
    if bound := _BOUND.match(text, at):
        cause = (
            "a formula has no bounds on steps or time. Leave the bound out: `cosafe plan --deadline SECONDS`"
        )
        raise FormulaError(f"{cause} gives the chance of finishing within a time limit.", text, bound.span())
    if query := _QUERY.match(text, at):
        cause = "cosafe always seeks the highest probability, and then the least time."
        raise FormulaError(f"{cause} Write only the formula that is between [ and ].", text, query.span())


def _in_word(character: str) -> bool:
    # Many scripts write vowels as combining marks, which isalnum() leaves out.
    return character.isalnum() or character == "_" or unicodedata.category(character).startswith("M")


def _stray(text: str, at: int) -> FormulaError:
    if text[at] in '"“„”«':
        return FormulaError("this quote is never closed", text, (at, len(text)))
    cause = f"{text[at]!r} has no meaning here. A name with such a character needs double quotes."
    return FormulaError(cause, text, (at, at + 1))
