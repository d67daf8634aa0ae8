"""Damage to files, of the kinds that hands and disks do."""

import re

ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "1e-320",
    "99999999999999999999",
    "0.5",
    "2",
    "~",
    "[]",
    "{}",
    "[[]]",
    "true",
    "é",
]
ODD += [
    "'",
    '"',
    "*a",
    "&a",
    "!x",
    "[1, 2, 3]",
    "{a: 1}",
    "1e9",
    "\\u0000",
    "\t",
    ": ",
    "- ",
    "(",
    "U",
    "²",
    "1_0",
]
TOKEN = re.compile(r"[\w.+-]+|\[[^\[\]]*\]|\{[^{}]*\}")


def mutated(text, chance):
    for _ in range(chance.choice([1, 1, 2, 3])):
        tokens, lines, way = list(TOKEN.finditer(text)), text.split("\n"), chance.random()
        if way < 0.75 and tokens:
            token = chance.choice(tokens)
            text = (
                text[: token.start()]
                + (chance.choice(ODD) if way < 0.55 else chance.choice(tokens)[0])
                + text[token.end() :]
            )
        elif way < 0.93:
            lines[chance.randrange(len(lines))] = chance.choice(["", chance.choice(lines)])
            text = "\n".join(lines)
        else:
            text = text[: chance.randrange(len(text) + 1)]
    return text
