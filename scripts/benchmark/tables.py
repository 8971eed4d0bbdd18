"""Markdown for figures and their targets."""

from collections.abc import Iterable, Sequence

from markdown_table import table


def section(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return f"### {title}\n\n{table(header, rows)}"


def judged(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else '**missed**'}"


def fraction(ratio: float) -> str:
    return f"1/{1 / ratio:.1f}"
