"""The study's chart, as an SVG that a README can show: no script, no fonts of its own."""

import math
from html import escape
from statistics import mean

COLOURS = ["#e69f00", "#0072b2"]
WIDTH, LEFT, RIGHT, TOP, ROW = 760, 120, 40, 70, 26


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(content)}</text>'


def overhead_chart(title: str, series: dict[str, dict[str, float]]) -> str:
    """Two series of percentages by workload, as pairs of dots on a logarithmic axis."""
    high, low = series.values()
    rows = [(name, high[name], low[name]) for name in sorted(high, key=lambda n: -high[n])]
    rows.append(("mean", mean(high.values()), mean(low.values())))
    values = [max(value, 0.01) for row in rows for value in row[1:]]
    first, last = math.floor(math.log10(min(values) / 2)), math.ceil(math.log10(max(values)))
    bottom = TOP + ROW * len(rows)

    def x_of(value: float) -> float:
        position = (math.log10(max(value, 0.01)) - first) / (last - first)
        return LEFT + (WIDTH - LEFT - RIGHT) * position

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 50}" '
             f'viewBox="0 0 {WIDTH} {bottom + 50}" font-family="sans-serif" font-size="12">',
             f"<title>{escape(title)}</title>", '<rect width="100%" height="100%" fill="white"/>',
             text(LEFT, 24, title, 'font-size="15" font-weight="bold"'),
             text(LEFT, bottom + 40, "Cycles over the same core with no tag unit (log scale)")]
    for index, name in enumerate(series):
        x = LEFT + 5 + 270 * index
        parts += [f'<circle cx="{x}" cy="46" r="5" fill="{COLOURS[index]}"/>',
                  text(x + 10, 50, name)]
    for power in range(first, last + 1):
        tick = x_of(10.0 ** power)
        parts += [f'<path d="M{tick:.1f} {TOP}V{bottom}" stroke="#e2e2e2"/>',
                  text(tick, bottom + 18, f"{10.0 ** power:,g}%", 'text-anchor="middle"')]
    for index, (name, *pair) in enumerate(rows):
        y = TOP + ROW * (index + 0.5)
        weight = 'font-weight="bold"' if index == len(rows) - 1 else ""
        parts += [text(LEFT - 10, y + 4, name, f'text-anchor="end" {weight}'),
                  f'<path d="M{x_of(pair[0]):.1f} {y}H{x_of(pair[1]):.1f}" stroke="#aaa"/>']
        for value, colour, side in zip(pair, COLOURS, (1, -1)):
            label = f"{value:,.0f}%" if value >= 10 else f"{value:.1f}%"
            anchor = "start" if side > 0 else "end"
            parts += [f'<circle cx="{x_of(value):.1f}" cy="{y}" r="5" fill="{colour}"/>',
                      text(x_of(value) + 9 * side, y + 4, label,
                           f'text-anchor="{anchor}" {weight}')]
    return "\n".join([*parts, "</svg>\n"])
