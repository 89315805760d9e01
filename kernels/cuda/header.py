"""The records of `layout` as C++ structs."""

from collections.abc import Iterator
from math import prod

from sdmsop.kernels import board_layout, layout
from sdmsop.kernels.cuda.translator.kinds import ELEMENTS, MEMBERS, ROWS, struct_of
from sdmsop.kernels.records import Fixed, Local, Record, fields_of, is_record, words_of
from sdmsop.kernels.rules import RuleSummaries


def _struct(record: type[Record]) -> Iterator[str]:
    name = struct_of(record)
    yield f"\nstruct {name} {{"
    for field in fields_of(record):
        if field.kind is Fixed:  # `source_of` defines the variant
            yield f"    static constexpr int {field.name} = VARIANT_{field.name};"
        else:
            yield f"    alignas(8) {MEMBERS[name][field.name]} {field.name};"
    yield f'}};\nstatic_assert(sizeof({name}) == {8 * words_of(record)}, "layout");'
    if row := ROWS.get(name):
        yield f"\nstruct {row} {{"
        yield from (f"    {kind} {member};" for member, kind in MEMBERS[row].items())
        yield f"}};\nINLINED {row} row_of(const {name}& all, int i) {{\n    return {{"
        yield from (*(f"        all.{member}.row(i)," for member in MEMBERS[row]), "    };\n}")


def _local_struct(record: type[Local]) -> Iterator[str]:
    """Each array is a function, whose span the compiler resolves to a place in shared memory."""
    yield f"\nstruct {struct_of(record)} {{"
    for name, kind, axes, _, _ in fields_of(record):
        member = MEMBERS[record.__name__][name]
        shape = [int(axis.partition("+")[0]) for axis in axes]
        if is_record(kind):
            yield f"    {member} {name};"
            continue
        listed = ", ".join(f"{{{size}, {prod(shape[at:])}}}" for at, size in enumerate(shape, 1))
        yield f"    mutable {ELEMENTS[kind.name]} {name}_[{prod(shape)}];"
        yield f"    INLINED {member} {name}() const {{ return {{{name}_, {{{listed}}}}}; }}"
    yield "};"


def _summaries() -> Iterator[str]:
    """Calls `act` on the arrays that the present rules keep in two copies of a tour."""
    yield "template <typename Action>"
    yield "INLINED void for_summaries(Tour& own, const Tour& home, Action act) {"
    for name, _, axes, _, _ in fields_of(RuleSummaries):
        yield f"    if (Problem::{axes[1].partition('_')[0]}) act(own.{name}, home.{name});"
    yield "}"


def header() -> str:
    lines = ["// The records of layout.py and board_layout.py, which explain each field."]
    for module in (layout, board_layout):
        for value in vars(module).values():
            if is_record(value) and value.__module__ == module.__name__:
                lines += (_local_struct if issubclass(value, Local) else _struct)(value)
    return "\n".join([*lines, *_summaries()])
