"""The numbers that are written in a formula: where each stands, and what to call it."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from laborlens.project.expressions import parse
from laborlens.project.syntax import tree_for_rewriting

_LONGEST_QUOTE = 48


@dataclass(frozen=True)
class Literal:
    """`cases` say when `where` and `lookup` choose it. `within` is the sum or test that it is part of, if any."""

    formula: str
    start: int
    end: int
    value: float
    cases: tuple[str, ...]
    within: str

    @property
    def words(self) -> str:
        """Empty for a formula that is just this number."""
        part = f"the {self.formula[self.start : self.end]} in “{self.within}”" if self.within else ""
        cases = f"where {' and '.join(self.cases)}" if self.cases else ""
        return f"{part} {cases}".strip()

    def replaced(self, value: float) -> str:
        number = f"({written(value)})" if value < 0 and self.within else written(value)
        return self.formula[: self.start] + number + self.formula[self.end :]


def written(value: float) -> str:
    return np.format_float_positional(round(value, 12) + 0.0, trim="-")


@lru_cache(maxsize=4096)
def literals_in(formula: str) -> tuple[Literal, ...]:
    """From left to right. A number that is tested for equality is a code, and is left out."""
    parse(formula)
    indent = len(formula) - len(formula.lstrip())
    try:
        tree = tree_for_rewriting(formula.strip())
    except SyntaxError:  # Backticks that touch a word, as in not`a b`.
        return ()
    return tuple(sorted(_Search(formula, indent).literals(tree, (), None), key=lambda literal: literal.start))


@dataclass(frozen=True)
class _Search:
    formula: str
    indent: int

    def span(self, node: ast.expr) -> tuple[int, int]:
        return self.indent + node.col_offset, self.indent + (node.end_col_offset or 0)

    def text(self, node: ast.expr) -> str:
        start, end = self.span(node)
        text = " ".join(self.formula[start:end].split())
        return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 1]}…"

    def literals(self, node: ast.expr, cases: tuple[str, ...], parent: ast.expr | None) -> Iterator[Literal]:
        within = self.text(parent) if parent else ""
        match node:
            case ast.Constant(value=bool()):
                return
            case ast.Constant(value=int() | float() as value):
                yield Literal(self.formula, *self.span(node), float(value), cases, within)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as value)):
                yield Literal(self.formula, *self.span(node), -float(value), cases, within)
            case ast.Compare(ops=[ast.Eq() | ast.NotEq() | ast.In() | ast.NotIn()]):
                return
            case ast.Call(func=ast.Name(id="where"), args=[condition, yes, no]):
                test = self.text(condition)
                opposite = f"not {test}" if isinstance(condition, ast.Name) else f"not ({test})"
                yield from self.literals(condition, cases, node)
                yield from self.literals(yes, (*cases, test), parent)
                yield from self.literals(no, (*cases, opposite), parent)
            case ast.Call(func=ast.Name(id="lookup"), args=[place, *listed]):
                yield from self.literals(place, cases, node)
                for number, entry in enumerate(listed):
                    or_more = " or more" if number == len(listed) - 1 else ""
                    yield from self.literals(entry, (*cases, f"{self.text(place)} is {number}{or_more}"), parent)
            case _:
                for child in ast.iter_child_nodes(node):
                    if isinstance(child, ast.expr):
                        yield from self.literals(child, cases, node)
