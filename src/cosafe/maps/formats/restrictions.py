"""The restrictions of a tmap2: Boolean conditions, such as `robot_short & ~task_uv`."""

import ast
import re
import warnings
from collections.abc import Collection

MAX_LENGTH = 500

_CONSTANTS = {"true": True, "none": True, "false": False}


def names_in(condition: str) -> list[str]:
    """Returns the names in a condition, without the constants and operators."""
    words = dict.fromkeys(re.findall(r"\w+", condition))
    return [word for word in words if word.lower() not in (*_CONSTANTS, "and", "or", "not")]


def allows(condition: str, holding: Collection[str], others: bool | None) -> bool | None:
    """Says whether a condition is true, or returns None if that is not known.

    The names in `holding` are true, and all other names have the value `others`.
    """

    def value(part: ast.expr) -> bool | None:
        match part:
            case ast.Constant(value=constant):
                return _CONSTANTS.get(str(constant).lower())
            case ast.Name(id=name):
                return _CONSTANTS.get(name.lower(), True if name in holding else others)
            case ast.UnaryOp(op=ast.Not() | ast.Invert(), operand=operand):
                return None if (inner := value(operand)) is None else not inner
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr() as op, left=left, right=right):
                return _joined([value(left), value(right)], isinstance(op, ast.BitOr))
            case ast.BoolOp(op=word, values=parts):
                return _joined([value(each) for each in parts], isinstance(word, ast.Or))
        return None

    if len(condition) > MAX_LENGTH:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return value(ast.parse(condition.strip() or "True", mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _joined(values: list[bool | None], deciding: bool) -> bool | None:
    """Returns the "or" of the values if True is the `deciding` value, and their "and" if False is."""
    return deciding if deciding in values else None if None in values else not deciding
