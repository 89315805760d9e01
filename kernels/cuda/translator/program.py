"""A kernel's function, and all that it reaches: functions, twins, named tuples and constants."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sdmsop.kernels import constants
from sdmsop.kernels.cpu import arcs
from sdmsop.kernels.cpu.board import sketches
from sdmsop.kernels.cuda.translator import kinds as k
from sdmsop.kernels.cuda.translator.statements import Body
from sdmsop.kernels.native.jit import KERNEL_CODE, TWINNED, tree_of
from sdmsop.kernels.rules import questions

# A call would spill registers, so all else is inlined. This one is long, and needs none saved.
_CALLED = ("computed_arc",)
# By a file of twins, beside the names of its Python module.
_SEEN = vars(constants) | vars(arcs) | vars(sketches)
_SEEN |= {f"rules_{name}": own for name, own in vars(questions).items()}


class Signature(NamedTuple):
    name: str
    kinds: dict[str, str]  # of its parameters
    result: str
    is_collective: bool = False  # all lanes of a group must call it
    writes: bool = False  # so only one lane may, for the same data


class Program:
    def __init__(self) -> None:
        self.under_way: list[Callable[..., Any]] = []
        self._signatures: dict[Callable[..., Any], Signature] = {}
        self._declarations: dict[str, str] = {}
        self._texts: dict[str, str] = {}  # of functions, and of the files that are written by hand

    def text(self) -> str:
        return "\n\n".join(["\n".join(self._declarations.values()), *self._texts.values()])

    def place(self, function: Callable[..., Any], node: Any) -> str:
        return f"{'/'.join(Path(inspect.getfile(function)).parts[-2:])}:{node.lineno}"

    def _declare(self, name: str, text: str) -> None:
        if self._declarations.setdefault(name, text) != text:
            raise NameError(f"one kernel reaches two meanings of {name}: rename one")

    def declaration(self, name: str, kind: str) -> str:
        is_record = kind in k.MEMBERS and kind not in self._declarations
        return f"const {kind}& {name}" if is_record else f"{kind} {name}"

    def constant(self, name: str, value: Any) -> tuple[str, str] | None:
        if isinstance(value, tuple):
            self._declare(name, f"TABLE {name}[] = {{{', '.join(map(float.__repr__, value))}}};")
            return name, k.array_of(k.DOUBLE, 1)
        if (found := k.literal(value)) and name.isupper() and name.isidentifier():
            self._declare(name, f"CONSTANT {found[1]} {name} = {found[0]};")
            return name, found[1]
        return found

    def signature_of(self, callee: Any) -> Signature | None:
        """Of kernel code, which is translated on first sight, or of a named tuple."""
        function = getattr(callee, "py_func", callee)
        if inspect.isclass(callee) and hasattr(callee, "_fields"):
            members = k.MEMBERS[name := k.kind_of(callee)]
            listed = " ".join(f"{kind} {own};" for own, kind in members.items())
            self._declare(name, f"struct {name} {{ {listed} }};")
            return Signature(name, members, name)
        if inspect.isfunction(function) and function in KERNEL_CODE - self._signatures.keys():
            self.under_way.append(callee)
            self._translate(function)
            self.under_way.pop()
        return self._signatures.get(function) if inspect.isfunction(function) else None

    def _translate(self, function: Callable[..., Any]) -> None:
        tree, body, kinds = tree_of(function), Body(self, function), {}
        *_, folder, module = ["", *function.__module__.split(".")]
        name = {"answers": f"{folder}_", "questions": "rules_"}.get(module, "") + function.__name__
        for own in (*inspect.signature(function).parameters, "return"):
            self.signature_of(annotation := function.__annotations__.get(own, Any))
            kinds[own] = k.kind_of(annotation)
            body.require(kinds[own], tree, f"{own} needs a type that kernels have")
        result = kinds.pop("return")
        listed = ", ".join(map(self.declaration, kinds, kinds.values()))
        head = f"{'CALLED' if name in _CALLED else 'INLINED'} {result} {name}({listed})"
        self._declare(name, f"{head};  // {self.place(function, tree)}")
        self._signatures[function] = signature = Signature(name, kinds, result, True)
        if function in TWINNED:
            return self._include(f"{module}.cuh", _SEEN | function.__globals__)
        comment = [f"// {line}".rstrip() for line in (inspect.getdoc(function) or "").splitlines()]
        self._texts[name] = "\n".join(
            [*comment, f"{head} {{", *body.lines(tree, kinds, result), "}"]
        )
        self._signatures[function] = Signature(
            *signature[:3], bool(body.collective), bool(body.writes)
        )
        return None

    def _include(self, file: str, scope: dict[str, Any]) -> None:
        text = (Path(__file__).parents[1] / file).read_text("utf-8")
        for other in re.findall(r'(?m)^#include "(.+)"', text):
            self._include(other, scope)
        self._texts[file] = f'#line 1 "cuda/{file}"\n' + re.sub(r"(?m)^#include.*", "", text)
        for name in re.findall(r"(?<![\w.:])\w+(?=\()|\b[A-Z_]+\b", re.sub(r"//.*", "", text)):
            if not self.signature_of(scope.get(name)):
                self.constant(name, scope.get(name))
