"""Turns a release's interface.jsonl into C++ that uses every declaration in it.

A use is what a user would write, so a new default argument, an overload, an alias or a forwarding
header passes. Each is one line, so that a compiler's message shows what broke.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Entry = dict[str, Any]
PRELUDE = Path(__file__).with_name("probe_prelude.cpp")


def named(type_: str) -> str:
    return f"Named<{type_}>"


def argument_lists(entry: Entry) -> Iterator[str]:
    """With every argument, and with each default one left out in turn."""
    takes = entry.get("takes", [])
    for count in range(len(takes) - entry.get("defaults", 0), len(takes) + 1):
        yield ", ".join(f"make<{type_}>()" for type_ in takes[:count])


def call_body(call: str, returns: str) -> str:
    if returns == "void" or "auto" in returns.split():
        return f"(void){call};"
    return f"static_assert(StillIs<decltype({call}), {returns}>); (void){call};"


class Probe:
    def __init__(self, entries: list[Entry]) -> None:
        self.overrides = {entry["name"]: entry["methods"]
                          for entry in entries if entry["kind"] == "overrides"}
        self.constants = Counter(entry["name"] for entry in entries if entry["kind"] == "constant")
        self.serial = 0
        self.lacks_library = False

    def fresh(self, stem: str) -> str:
        self.serial += 1
        return f"{stem}{self.serial}"

    def emitted(self, body: str) -> str:
        """The linker must find all that this calls, unless the release had no library for it."""
        return f"{'inline ' * self.lacks_library}void {self.fresh('use')}() {{ {body} }}"

    def in_heir(self, base: str, members: str) -> str:
        return f"struct {self.fresh('Heir')} : {base} {{ {members} }};"

    def overriders(self, base: str) -> str:
        return " ".join(
            f"{named(method['returns'])} {method['name']}({', '.join(method.get('takes', []))})"
            f"{' const' * method.get('const', False)} override {{ std::abort(); }}"
            for method in self.overrides.get(base, []))

    def use_header(self, entry: Entry) -> Iterator[str]:
        self.lacks_library = entry.get("lacks_library", False)
        yield f"// {entry['name']}"

    def use_function(self, entry: Entry) -> Iterator[str]:
        for arguments in argument_lists(entry):
            yield self.emitted(call_body(f"{entry['name']}({arguments})", entry["returns"]))

    def use_method(self, entry: Entry) -> Iterator[str]:
        owner, const = entry["of"], " const" * entry.get("const", False)
        name = entry["name"]
        for arguments in argument_lists(entry):
            if entry.get("protected"):
                body = call_body(f"this->{name}({arguments})", entry["returns"])
                yield self.in_heir(owner, f"[[gnu::used]] void use(){const} {{ {body} }}")
                continue
            through = f"make<{owner}{const}{'&&' if entry.get('rvalue') else '&'}>()."
            if entry.get("static"):
                through = f"{owner}::"
            yield self.emitted(call_body(f"{through}{name}({arguments})", entry["returns"]))

    def use_constructor(self, entry: Entry) -> Iterator[str]:
        owner = entry["of"]
        for arguments in argument_lists(entry):
            if entry.get("protected") or entry.get("abstract"):
                heir = self.fresh("Heir")
                yield (f"struct {heir} : {owner} {{ {heir}() : {owner}({arguments}) {{}} "
                       f"{self.overriders(owner)} }}; {self.emitted(f'{heir} made;')}")
            elif entry.get("explicit"):
                yield self.emitted(f"auto made = {owner}({arguments});")
            else:
                yield self.emitted(f"{owner} made = {{{arguments}}};")

    def use_overrides(self, entry: Entry) -> Iterator[str]:
        heir = self.fresh("Heir")
        yield (f"struct {heir} : {entry['name']} {{ {self.overriders(entry['name'])} }}; "
               f"static_assert(!std::is_abstract_v<{heir}>);")

    def use_class(self, entry: Entry) -> Iterator[str]:
        name, traits, bases = entry["name"], entry.get("traits", []), entry.get("bases", [])
        yield f"static_assert(sizeof({name}) != 0);"
        yield from (f"static_assert(std::{trait}<{name}>);" for trait in traits)
        yield from (f"static_assert(std::derived_from<{name}, {base}>);" for base in bases)
        if "is_aggregate_v" in traits and "fields" in entry:
            yield from self.positions(name, bases, entry["fields"])

    def positions(self, name: str, bases: list[str], fields: list[str]) -> Iterator[str]:
        """Braces fill fields in order, so a new field may come only after the released ones."""
        types = [f"decltype({name}::{field})" for field in fields]
        values = ", ".join(f"Only<{type_}>()" for type_ in bases + types)
        yield f"static_assert(sizeof({name}{{{values}}}) != 0);"
        end = "0"
        for field, type_ in zip(fields, types):
            offset = f"offsetof({name}, {field})"
            if field != fields[0] or not bases:
                yield f"static_assert(is_next<{type_}>({end}, {offset}));"
            end = f"{offset} + kFieldSize<{type_}>"

    def use_field(self, entry: Entry) -> Iterator[str]:
        owner, name, type_ = entry["of"], entry["name"], entry["type"]
        if entry.get("protected"):
            yield self.in_heir(owner, f"static_assert(StillIs<decltype({name}), {type_}>);")
        else:
            yield f"static_assert(StillIs<decltype({owner}::{name}), {type_}>);"

    def use_enum(self, entry: Entry) -> Iterator[str]:
        name = entry["name"]
        # Those of a plain enumeration are also names of the scope around it, and numbers.
        scope = name if entry.get("scoped") else name.rpartition("::")[0] or "pumpsim"
        for value in entry.get("values", []):
            yield f"static_assert(std::convertible_to<decltype({scope}::{value}), {name}>);"
            if not entry.get("scoped"):
                yield f"static_assert(std::convertible_to<decltype({name}::{value}), long>);"

    def use_alias(self, entry: Entry) -> Iterator[str]:
        yield f"static_assert(StillIs<{entry['name']}, {entry['type']}>);"

    def use_constant(self, entry: Entry) -> Iterator[str]:
        name = entry["name"]
        if self.constants[name] > 1:
            return  # Two headers declared it, so it has a meaning only with one of them alone.
        yield self.emitted(f"static_assert(StillIs<decltype({name}), {entry['type']}>); "
                           f"const volatile void* volatile address = &{name};")

    def use_template(self, entry: Entry) -> Iterator[str]:
        yield f"namespace {self.fresh('scope')} {{ using pumpsim::{entry['name']}; }}"

    def use_member(self, entry: Entry) -> Iterator[str]:
        yield self.in_heir(entry["of"], f"using {entry['of']}::{entry['name']};")

    def use_library(self, entry: Entry) -> Iterator[str]:
        yield f"// Linked with {entry['name']}"


def probe_source(entries: list[Entry]) -> str:
    """All but the #include lines of the release's headers."""
    probe = Probe(entries)
    uses = [use for entry in entries for use in getattr(probe, f"use_{entry['kind']}")(entry)]
    return "\n".join([PRELUDE.read_text(), "namespace pumpsim::probe {", *uses, "}", ""])
