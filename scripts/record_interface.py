#!/usr/bin/env python3
"""Prints what the headers of an installed pumpsim declare, as one JSON object a line.

testbench/test/release/interface_probe.py turns each line into a use of that declaration. This
needs the Debian package python3-clang; the tests do not.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from clang import cindex  # type: ignore[import]

Cursor = Any
Entry = dict[str, Any]
Kind, Access = cindex.CursorKind, cindex.AccessSpecifier

CLASSES = (Kind.CLASS_DECL, Kind.STRUCT_DECL, Kind.UNION_DECL)
METHODS = (Kind.CXX_METHOD, Kind.CONVERSION_FUNCTION)
ALIASES = (Kind.TYPE_ALIAS_DECL, Kind.TYPEDEF_DECL)
TEMPLATES = (Kind.CLASS_TEMPLATE, Kind.FUNCTION_TEMPLATE, Kind.TYPE_ALIAS_TEMPLATE_DECL)
# What a class can do without declaring it.
TRAITS = ("is_aggregate_v", "is_default_constructible_v", "is_copy_constructible_v",
          "is_move_constructible_v", "is_copy_assignable_v", "is_move_assignable_v",
          "is_destructible_v", "equality_comparable", "totally_ordered")
# The members of a class template are looked up in one instance of it.
TEMPLATE_ARGUMENTS = {"PerProperty": "int", "StackBytes": "int", "ZeroedTable": "Range, 4",
                      "SoftFloat": "8, 23", "RuleCache": "std::array<u64, 2>",
                      "RuleLevels": "std::array<u64, 2>"}


class Parser:
    """Parses against an install. The libraries' headers are read once, which saves minutes."""

    def __init__(self, prefix: Path, scratch: Path) -> None:
        libraries = {line for path in prefix.glob("include/**/*.hpp")
                     for line in re.findall(r"#include <.*>\n", path.read_text())}
        (scratch / "libraries.hpp").write_text("".join(sorted(libraries)))
        subprocess.run(["clang++", "-std=c++20", "-fpch-instantiate-templates", "libraries.hpp",
                        "-o", "libraries.pch"], cwd=scratch, check=True)
        self.flags = ["-std=c++20", f"-I{prefix}/include",
                      "-include-pch", str(scratch / "libraries.pch")]

    def parse(self, text: str) -> Cursor:
        unit = cindex.Index.create(excludeDecls=True).parse("unit.cpp", self.flags,
                                                            unsaved_files=[("unit.cpp", text)])
        errors = [str(found) for found in unit.diagnostics if found.severity >= found.Error]
        if errors:
            raise SystemExit("\n".join(errors))
        return unit.cursor


def spell(type_: Any) -> str:
    """Free of aliases, and as it is written inside the namespace pumpsim."""
    return re.sub(r"\bpumpsim::", "", type_.get_canonical().spelling)


def qualified(cursor: Cursor) -> str:
    parent = cursor.semantic_parent
    if parent.kind == Kind.TRANSLATION_UNIT or parent.spelling == "pumpsim":
        return str(cursor.spelling)
    return f"{qualified(parent)}::{cursor.spelling}"


def words(cursor: Cursor) -> list[str]:
    return [token.spelling for token in cursor.get_tokens()]


def children(cursor: Cursor, *kinds: Any) -> list[Cursor]:
    return [child for child in cursor.get_children() if child.kind in kinds]


def is_deleted(function: Cursor) -> bool:
    return bool(function.availability == cindex.AvailabilityKind.NOT_AVAILABLE)


def needs_library(function: Cursor) -> bool:
    return not (function.get_definition() or function.is_virtual_method()
                or function.is_default_method())


def signature(function: Cursor) -> Entry:
    parameters = list(function.get_arguments())
    entry = {"name": function.spelling, "returns": spell(function.result_type),
             "takes": [spell(type_) for type_ in function.type.argument_types()],
             "defaults": sum("=" in words(parameter) for parameter in parameters),
             "const": function.is_const_method(), "static": function.is_static_method(),
             "rvalue": function.type.get_ref_qualifier() == cindex.RefQualifierKind.RVALUE,
             "protected": function.access_specifier == Access.PROTECTED,
             "symbol": needs_library(function) and function.mangled_name}
    return {key: value for key, value in entry.items() if value}


def virtual_methods(record: Cursor) -> dict[str, Entry]:
    """Those that a derived class may override, with those inherited from pumpsim's classes."""
    methods: dict[str, Entry] = {}
    for base in children(record, Kind.CXX_BASE_SPECIFIER):
        if base.type.get_canonical().spelling.startswith("pumpsim::"):
            methods |= virtual_methods(base.type.get_canonical().get_declaration())
    for method in children(record, Kind.CXX_METHOD):
        if children(method, Kind.CXX_FINAL_ATTR):
            methods.pop(method.displayname, None)
        elif method.is_virtual_method() and (method.access_specifier != Access.PRIVATE
                                             or method.is_pure_virtual_method()):
            methods[method.displayname] = signature(method)
        else:
            methods.pop(method.displayname, None)
    return methods


def class_entries(record: Cursor) -> Iterator[Entry]:
    name = qualified(record)
    bases = [spell(base.type) for base in children(record, Kind.CXX_BASE_SPECIFIER)
             if base.access_specifier == Access.PUBLIC]
    yield {"kind": "class", "name": name,
           "bases": [base for base in bases if not base.startswith("tao::")],
           "fields": [field.spelling for field in children(record, Kind.FIELD_DECL)
                      if field.access_specifier == Access.PUBLIC]}
    if not children(record, Kind.CXX_FINAL_ATTR) and (methods := virtual_methods(record)):
        yield {"kind": "overrides", "name": name, "methods": list(methods.values())}
    for member in record.get_children():
        if member.access_specifier == Access.PRIVATE:
            continue
        protected = {"protected": True} if member.access_specifier == Access.PROTECTED else {}
        if member.kind in METHODS and not is_deleted(member):
            yield {"kind": "method", "of": name} | signature(member)
        elif member.kind == Kind.CONSTRUCTOR and not is_deleted(member):
            yield {"kind": "constructor", "of": name, "abstract": record.is_abstract_record(),
                   "explicit": "explicit" in words(member)[:2]} | signature(member)
        elif member.kind == Kind.FIELD_DECL:
            yield {"kind": "field", "of": name, "name": member.spelling,
                   "type": spell(member.type)} | protected
        elif member.kind == Kind.FRIEND_DECL:
            for friend in children(member, Kind.FUNCTION_DECL):
                yield {"kind": "function"} | signature(friend)
        elif member.kind in TEMPLATES or (protected and member.kind.is_declaration()):
            if member.spelling and member.kind != Kind.DESTRUCTOR:
                yield {"kind": "member", "of": name, "name": member.spelling}
        else:
            yield from entries(member)


def template_entries(template: Cursor) -> Iterator[Entry]:
    yield {"kind": "template", "name": qualified(template)}
    names = {member.spelling for member in children(template, *METHODS, *ALIASES, *TEMPLATES,
                                                    *CLASSES, Kind.FIELD_DECL, Kind.VAR_DECL)
             if member.access_specifier == Access.PUBLIC and member.spelling != "operator="}
    for name in sorted(names if template.kind == Kind.CLASS_TEMPLATE else ()):
        yield {"kind": "member", "name": name,
               "of": f"{qualified(template)}<{TEMPLATE_ARGUMENTS[template.spelling]}>"}


def entries(cursor: Cursor) -> Iterator[Entry]:
    if cursor.kind in CLASSES and cursor.is_definition():
        yield from class_entries(cursor)
    elif cursor.kind == Kind.ENUM_DECL and cursor.is_definition():
        name = qualified(cursor).removesuffix("::")
        yield {"kind": "enum", "name": name, "scoped": cursor.is_scoped_enum(),
               "values": [value.spelling for value in children(cursor, Kind.ENUM_CONSTANT_DECL)]}
    elif cursor.kind in ALIASES:
        yield {"kind": "alias", "name": qualified(cursor),
               "type": spell(cursor.underlying_typedef_type)}
    elif cursor.kind == Kind.VAR_DECL:
        yield {"kind": "constant", "name": qualified(cursor), "type": spell(cursor.type)}
    elif cursor.kind == Kind.FUNCTION_DECL and not is_deleted(cursor):
        yield {"kind": "function"} | signature(cursor) | {"name": qualified(cursor)}
    elif cursor.kind in TEMPLATES and cursor.semantic_parent.kind == Kind.NAMESPACE:
        yield from template_entries(cursor)


def namespace_members(cursor: Cursor) -> Iterator[Cursor]:
    for child in cursor.get_children():
        if child.kind == Kind.NAMESPACE:
            yield from namespace_members(child)
        elif child.kind.is_declaration() and child.semantic_parent.kind == Kind.NAMESPACE:
            yield child


def add_traits(parser: Parser, include: str, classes: list[Entry]) -> None:
    """Has the compiler work them out, as the values of an enumeration."""
    questions = [(entry, trait) for entry in classes for trait in TRAITS]
    values = ", ".join(f"q{i} = std::{trait}<pumpsim::{entry['name']}>"
                       for i, (entry, trait) in enumerate(questions))
    unit = parser.parse(f"{include}enum Answers {{ {values} }};\n")
    [answers] = [found for found in children(unit, Kind.ENUM_DECL) if found.spelling == "Answers"]
    for (entry, trait), answer in zip(questions, answers.get_children(), strict=True):
        if answer.enum_value:
            entry.setdefault("traits", []).append(trait)


def header_entries(parser: Parser, prefix: Path, header: str) -> Iterator[Entry]:
    """Each header is read alone, as a user may include it."""
    path, include = prefix / "include" / header, f'#include "{header}"\n'
    own = [member for space in children(parser.parse(include), Kind.NAMESPACE)
           if space.location.file.name == str(path) for member in namespace_members(space)]
    found = [entry for member in own for entry in entries(member)]
    if classes := [entry for entry in found if entry["kind"] == "class"]:
        add_traits(parser, include, classes)
    yield {"kind": "header", "name": header,
           "includes": re.findall(r'^#include "(pumpsim/.*)"', path.read_text(), re.MULTILINE),
           "declares": sorted({member.spelling for member in own if member.spelling.isidentifier()
                               and (member.kind not in CLASSES or member.is_definition())})}
    yield from found


def interface(prefix: Path) -> Iterator[str]:
    symbols = set(subprocess.check_output(
        ["nm", "--defined-only", "--just-symbols", *prefix.glob("lib/pumpsim/*.a")],
        text=True).split())
    targets = (prefix / "lib/cmake/pumpsim/pumpsim-targets.cmake").read_text()
    found: list[Entry] = [{"kind": "library", "name": name}
                          for name in re.findall(r"add_library\((\S+)", targets)]
    with tempfile.TemporaryDirectory() as scratch:
        parser = Parser(prefix, Path(scratch))
        for path in sorted(prefix.glob("include/**/*.hpp")):
            header, *declared = header_entries(parser, prefix,
                                               str(path.relative_to(prefix / "include")))
            needed = {entry.pop("symbol") for entry in declared if "symbol" in entry}
            header["lacks_library"] = not needed <= symbols
            found += [header, *declared]
    for entry in found:
        yield json.dumps({key: value for key, value in entry.items() if value},
                         separators=(",", ":"))


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("prefix", type=Path, help="where the release is installed")
    print(*interface(options.parse_args().prefix.resolve()), sep="\n")
