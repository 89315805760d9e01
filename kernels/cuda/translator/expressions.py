"""Expressions. Each gets the type that Numba gives it, but that an `int` has 32 bits."""

import ast
import builtins
import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdmsop.kernels.cuda.translator import kinds as k
from sdmsop.kernels.cuda.translator.kinds import BOOL, DOUBLE, FLOAT, INT, LONG

SYMBOLS = {
    ast.Or: "||", ast.And: "&&", ast.BitOr: "|", ast.BitXor: "^", ast.BitAnd: "&", ast.Eq: "==",
    ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.LShift: "<<",
    ast.RShift: ">>", ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Not: "!",
    ast.USub: "-", ast.Invert: "~", ast.FloorDiv: "quotient", ast.Mod: "modulo",
}  # fmt: skip
# C++ ranks these as Python does. Operations with any other get parentheses.
_RANKS = {"&&": 1, "||": 1, "+": 3, "-": 3, "*": 4, "/": 4}
_RANKS |= dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 2)
_ATOM = 5
# The functions of `lanes.cuh` and `scalars.cuh`, with a result's kind or the argument that has it.
_OF_ALL_LANES: dict[str, str | int] = {
    "barrier": "void", "least": 0, "most": 0, "total": 0, "running_total": 0, "any_lane": BOOL,
    "where_least": INT, "where_most": INT, "of_lane": 1, "lanes_with": INT,
    "earlier_lanes_with": INT, "lane": INT, "lane_count": INT, "team": INT,
}  # fmt: skip
_OF_ONE_LANE: dict[str, str | int] = {
    "len": INT, "after": 0, "read_only": LONG, "within": BOOL, "narrow": INT, "widen": LONG,
    "shift_right": LONG, "wrapping_add": LONG, "wrapping_multiply": LONG, "true_cost": DOUBLE,
    "code_of": LONG, "sqrt": 0, "floor": 0, "ceil": 0, "absolute": 0, "where_less": 0,
    "add_to": LONG, "raise_to": "void",
}  # fmt: skip


class TranslationError(SyntaxError):
    """Kernel code that has no CUDA. Python prints its file and line."""


class Value(NamedTuple):
    text: str
    kind: str
    rank: int = _ATOM

    def at(self, rank: int = _ATOM) -> str:
        return self.text if self.rank >= rank else f"({self.text})"


def _joined(operator: ast.AST, values: list[Value], kind: str) -> Value:
    symbol, (first, *rest) = SYMBOLS[type(operator)], values
    if symbol.isalpha():
        return Value(f"{symbol}<{kind}>({first.text}, {rest[0].text})", kind)
    rank = _RANKS.get(symbol, _ATOM - 1)
    texts = [first.at(rank + (symbol not in "+-*/")), *(value.at(rank + 1) for value in rest)]
    return Value(f" {symbol} ".join(texts), kind, _RANKS.get(symbol, 0))


class Expressions:
    def __init__(self, program: Any, function: Callable[..., Any]) -> None:
        self.program, self.function = program, function
        self.locals: dict[str, str] = {}  # those that are declared at this point
        self.collective: list[ast.AST] = []  # what all lanes must do together
        self.writes: list[ast.AST] = []  # to memory, by whichever lanes come here

    def require(self, holds: object, node: Any, reason: str) -> None:
        if not holds:
            text = ast.unparse(node).partition("\n")[0]
            raise TranslationError(reason, (inspect.getfile(self.function), node.lineno, 0, text))

    def translated(self, node: ast.AST) -> Any:
        translate = getattr(self, f"_{type(node).__name__.lower()}", None)
        self.require(translate, node, f"{type(node).__name__} is not supported in a kernel")
        return translate and translate(node)

    def value(self, node: ast.expr) -> Value:
        value: Value = self.translated(node)
        # Unsigned arithmetic would wrap around, where Numba's does not.
        return Value(f"i64({value.text})", LONG) if value.kind in ("u16", "u32") else value

    def converted(self, node: ast.expr, kind: str) -> Value:
        fits = k.holding_both((value := self.value(node)).kind, kind) == kind
        self.require(fits, node, f"this is {value.kind}, where {kind} is needed")
        return value

    def number(self, node: ast.expr) -> Value:
        self.require((value := self.value(node)).kind in k.NUMBERS, node, "this is no number")
        return value

    def condition(self, node: ast.expr) -> Value:
        if isinstance(node, ast.BoolOp):
            return _joined(node.op, [*map(self.condition, node.values)], BOOL)
        return self.number(node)

    def _global(self, node: ast.expr) -> Any:
        """What a name, or a module's attribute, stands for outside the function. Or None."""
        if isinstance(node, ast.Attribute) and inspect.ismodule(module := self._global(node.value)):
            return getattr(module, node.attr, None)
        if isinstance(node, ast.Name) and node.id not in self.function.__code__.co_varnames:
            return self.function.__globals__.get(node.id, getattr(builtins, node.id, None))
        return None

    def _constant(self, node: ast.Constant | ast.Name | ast.Attribute) -> Value:
        name = ast.unparse(node).rpartition(".")[2]
        value = node.value if isinstance(node, ast.Constant) else self._global(node)
        found = self.program.constant(name, value)
        self.require(found, node, f"{name} is no number, or is not assigned before this block")
        return Value(*found or ())

    def _name(self, node: ast.Name) -> Value:
        return Value(node.id, kind) if (kind := self.locals.get(node.id)) else self._constant(node)

    def _attribute(self, node: ast.Attribute) -> Value:
        if inspect.ismodule(self._global(node.value)):
            return self._constant(node)
        kind = k.MEMBERS.get((owner := self.value(node.value)).kind, {}).get(node.attr, "")
        self.require(kind, node, f"{owner.kind} has no field {node.attr}")
        text = f"{owner.at()}.{node.attr}" + "()" * (owner.kind in k.LOCALS and "Span" in kind)
        return Value("*" * kind.endswith("*") + text, kind.rstrip("*"))

    def _subscript(self, node: ast.Subscript) -> Value:
        array, indices = self.value(node.value), getattr(node.slice, "elts", [node.slice])
        element, axes = [*re.findall(r"Span<(\w+), (\d)>", array.kind), ("", 0)][0]
        left = int(axes) - len(indices)
        is_valid = left >= 0 and not any(isinstance(own, ast.UnaryOp) for own in indices)
        self.require(is_valid, node, "an array takes an index for each axis, and no negative one")
        text = "".join(f"[{self.converted(index, LONG).text}]" for index in indices)
        return Value(array.at() + text, k.array_of(element, left) if left else element)

    def _promoted(self, node: ast.AST, *values: Value) -> str:
        found = {value.kind for value in values}
        is_mixed = FLOAT in found and found.intersection(k.INTEGERS)
        self.require(not is_mixed, node, "float32 and an integer make a slow float64: cast one")
        return max(found, key=k.NUMBERS.index)

    def _binop(self, node: ast.BinOp) -> Value:
        left, right = self.number(node.left), self.number(node.right)
        kind, symbol = self._promoted(node, left, right), SYMBOLS.get(type(node.op), "")
        is_known = symbol and (kind in k.INTEGERS or symbol in "+-*/")
        self.require(is_known, node, f"this operator is not supported on {kind}")
        if symbol in ("/", "<<") and kind in k.INTEGERS:
            kind = DOUBLE if symbol == "/" else LONG
            left = Value(f"{kind}({left.text})", kind)
        return _joined(
            node.op, [left, right], INT if kind == BOOL and symbol not in "&|^" else kind
        )

    def _compare(self, node: ast.Compare) -> Value:
        sides, tests = [*map(self.number, [node.left, *node.comparators])], []
        self._promoted(node, sides[0], *(side for side in sides if side.text not in ("0", "1")))
        for operator, *pair in zip(node.ops, sides, sides[1:], strict=False):
            self.require(type(operator) in SYMBOLS, node, "this comparison is not supported")
            tests.append(_joined(operator, pair, BOOL))
        return _joined(ast.And(), tests, BOOL) if tests[1:] else tests[0]

    def _boolop(self, node: ast.BoolOp) -> Value:
        """Of other numbers, Python would give one of them."""
        return _joined(node.op, [self.converted(own, BOOL) for own in node.values], BOOL)

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        symbol = SYMBOLS.get(type(node.op), "+")
        value = self.condition(node.operand) if symbol == "!" else self.number(node.operand)
        kind = BOOL if symbol == "!" else INT if value.kind == BOOL else value.kind
        return Value(symbol + value.at(), kind, _ATOM - 1)

    def _ifexp(self, node: ast.IfExp) -> Value:
        test, then, other = self.condition(node.test), *map(self.value, (node.body, node.orelse))
        kind = k.holding_both(then.kind, other.kind)
        self.require(kind, node, f"one side is {then.kind}, and the other {other.kind}")
        return Value(f"{test.at(1)} ? {then.at(1)} : {other.text}", kind, 0)

    def _call(self, node: ast.Call) -> Value:
        callee = self._global(node.func)
        self.require(not node.keywords, node, "a kernel passes arguments by position only")
        if callee in (bool, int, float, np.float32) and len(node.args) == 1:
            value = (self.condition if callee is bool else self.number)(node.args[0])
            kind = LONG if callee is int and value.kind not in (BOOL, INT) else k.kind_of(callee)
            return value if value.kind == kind != BOOL else Value(f"{kind}({value.text})", kind)
        if record := getattr(callee, "record_type", None):
            return Value(f"local<{k.kind_of(record)}>()", k.kind_of(record))
        self.require(callee not in self.program.under_way, node, "a kernel has no recursion")
        if not (signature := self.program.signature_of(callee)):
            return self._primitive(
                node, ast.unparse(node.func).rpartition(".")[2] if callee else ""
            )
        name, kinds, result, is_collective, writes = signature
        self.require(len(node.args) == len(kinds), node, f"this takes {', '.join(kinds)}")
        self.collective += [node] * is_collective
        self.writes += [node] * writes
        listed = ", ".join(value.text for value in map(self.converted, node.args, kinds.values()))
        return Value(f"{name}{{{listed}}}" if name == result else f"{name}({listed})", result)

    def _primitive(self, node: ast.Call, name: str) -> Value:
        values = [*map(self.value, node.args)]
        listed, kinds = ", ".join(value.text for value in values), [value.kind for value in values]
        self.collective += [node] * (name in _OF_ALL_LANES or name == "shared_row")
        self.writes += [node] * (name in ("add_to", "raise_to"))
        if name in ("min", "max") and len(values) == 2:
            kind = self._promoted(node, *map(self.number, node.args))
            return Value(f"{'smaller' if name == 'min' else 'larger'}<{kind}>({listed})", kind)
        if name in ("row_of", "first_row", "shared_row") and kinds[0] in k.ROWS:
            return Value(f"{name}({listed})", k.ROWS[kinds[0]])
        result = (_OF_ALL_LANES | _OF_ONE_LANE).get(name, "")
        self.require(result != "", node, "this is neither kernel code nor a function that CUDA has")
        name += "f" * (name in ("sqrt", "floor", "ceil") and kinds[0] == FLOAT)
        text = f"{'Lanes::' * (name in _OF_ALL_LANES)}{name}({listed})"
        return Value(text, kinds[result] if isinstance(result, int) else result)
