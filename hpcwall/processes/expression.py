"""Arithmetic in s, t, u and named parameters, parsed to a small tree. No text is ever run as code.

A tree is a number, one of "s", "t" and "u", or a tuple of an operation and its operands. Subtraction and
division appear as products with −1 and as powers −1. Parameters and constant parts are already numbers.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from hpcwall.base.errors import InputError
from hpcwall.base.schema import suggestion

Tree = Any

MOST_CHARACTERS, MOST_DEPTH = 100_000, 50
VARIABLES = {"_s": "s", "_t": "t", "_u": "u", "s": "s", "t": "t", "u": "u"}
_FUNCTIONS: dict[str, Callable] = {"sqrt": np.sqrt, "log": np.log, "exp": np.exp, "abs": np.abs}
_OPERATIONS: dict[str, Callable] = {"+": operator.add, "*": operator.mul, "^": np.power}
_CLOSING = {"(": ")", "[": "]"}
# Mathematica writes 1e-3 as 1*^-3.
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")


def parse(text: str, parameters: Mapping[str, float]) -> Tree:
    """The tree, or an `InputError` that names what is wrong."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the expression is longer than the limit of {MOST_CHARACTERS} characters")
    parser = _Parser(text, parameters)
    tree = parser.sum(0)
    parser.expect("")
    return tree


def evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, str):
        return values[tree]
    if not isinstance(tree, tuple):
        return tree
    operands = (evaluate(operand, values) for operand in tree[1:])
    if tree[0] in _FUNCTIONS:
        return _FUNCTIONS[tree[0]](*operands)
    if tree[0] == "^" and tree[2] in (2.0, -1.0):  # far quicker than a general power
        return (np.square if tree[2] > 0 else np.reciprocal)(next(operands))
    return reduce(_OPERATIONS[tree[0]], operands)


def renamed(tree: Tree, names: Mapping[str, str]) -> Tree:
    if isinstance(tree, tuple):
        return tree[0], *(renamed(operand, names) for operand in tree[1:])
    return names.get(tree, tree)


def summands(tree: Tree) -> list[Tree]:
    if isinstance(tree, tuple) and tree[0] == "+":
        return [term for operand in tree[1:] for term in summands(operand)]
    return [tree]


def divisors(tree: Tree, below: bool = False) -> list[Tree]:
    """Every factor that the tree divides by, down to sums and variables."""
    if not isinstance(tree, tuple):
        return [tree] if below and isinstance(tree, str) else []
    if tree[0] == "^" and isinstance(tree[2], float):
        return divisors(tree[1], below != (tree[2] < 0))
    if tree[0] in ("*", "sqrt", "abs"):
        return [factor for operand in tree[1:] for factor in divisors(operand, below)]
    return [tree] * below + [factor for operand in tree[1:] for factor in divisors(operand)]


def _node(operation: str, *operands: Tree) -> Tree:
    if len(operands) == 1 and operation in _OPERATIONS:
        return operands[0]
    if not all(isinstance(operand, float) for operand in operands):
        return operation, *operands
    with np.errstate(all="ignore"):
        return _finite(evaluate((operation, *operands), {}))


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise InputError("a constant part of the expression is not a finite, real number")
    return float(value)


class _Parser:
    """Recursive descent. The empty token marks the end."""

    def __init__(self, text: str, parameters: Mapping[str, float]) -> None:
        self.parameters = parameters
        self.tokens = [("", len(text)), *reversed([(m.group(), m.start()) for m in _TOKEN.finditer(text)])]

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop()[0] if self.tokens[-1][0] in wanted else None

    def expect(self, token: str) -> None:
        if self.take(token) is None:
            raise self.surprise(repr(token) if token else "an operator")

    def surprise(self, wanted: str) -> InputError:
        token, place = self.tokens[-1]
        return InputError(f"expected {wanted} at character {place + 1}, found {token[:40] or 'the end'}")

    def sum(self, depth: int) -> Tree:
        terms = [self.product(depth)]
        while sign := self.take("+", "-"):
            term = self.product(depth)
            terms.append(term if sign == "+" else _node("*", -1.0, term))
        return _node("+", *terms)

    def product(self, depth: int) -> Tree:
        factors = [self.power(depth)]
        while sign := self.take("*", "/"):
            factor = self.power(depth)
            factors.append(factor if sign == "*" else _node("^", factor, -1.0))
        return _node("*", *factors)

    def power(self, depth: int) -> Tree:
        """A sign binds less tightly than a power, and powers group to the right."""
        if depth > MOST_DEPTH:
            raise InputError(f"the expression is nested deeper than the limit of {MOST_DEPTH}")
        if sign := self.take("+", "-"):
            operand = self.power(depth + 1)
            return operand if sign == "+" else _node("*", -1.0, operand)
        base = self.atom(depth)
        return _node("^", base, self.power(depth + 1)) if self.take("^", "**") else base

    def atom(self, depth: int) -> Tree:
        if self.take("("):
            return self.enclosed("(", depth)
        token = self.tokens[-1][0]
        if re.match(r"\.?[0-9]", token):
            self.tokens.pop()
            return _finite(float(token.replace("*^", "e")))
        if not re.match(r"[^\W\d]", token):
            raise self.surprise("a number, a name or '('")
        self.tokens.pop()
        ahead = "".join(word for word, _ in self.tokens[:-4:-1])
        if token.lower() not in _FUNCTIONS and re.fullmatch(r"\[[0-9]+\]", ahead):  # a name such as msq[0]
            token += ahead
            del self.tokens[-3:]
        elif bracket := self.take(*_CLOSING):
            if token.lower() not in _FUNCTIONS:
                raise InputError(f"unknown function {token[:40]}; expected one of {', '.join(_FUNCTIONS)}")
            return _node(token.lower(), self.enclosed(bracket, depth))
        if token in VARIABLES:
            return VARIABLES[token]
        if token in self.parameters:
            return float(self.parameters[token])
        if token in ("Pi", "_pi"):
            return math.pi
        hint = suggestion(token[:40], [*self.parameters, "_s", "_t", "_u"])
        raise InputError(f"unknown symbol {token[:40]}; give it in collisions.parameters, or {hint}")

    def enclosed(self, bracket: str, depth: int) -> Tree:
        tree = self.sum(depth + 1)
        self.expect(_CLOSING[bracket])
        return tree
