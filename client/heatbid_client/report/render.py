"""A page as files: its HTML, its workbook, a file for each figure, and a CSV for each table."""

import csv
import hashlib
import io
import re
from base64 import b64encode
from collections.abc import Collection
from dataclasses import asdict
from importlib.resources import files as package_files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from heatbid_client.report import colours, wording
from heatbid_client.report.content import Cell, Column, Page, Plot, Table
from heatbid_client.report.workbook import stored, workbook

# The page starts the first only when a chart needs it.
_SCRIPTS = (
    ("plotly", "package_data/plotly.min.js"),
    ("heatbid_client.report", "templates/charts.js"),
    ("heatbid_client.report", "templates/timeline.js"),
    ("heatbid_client.report", "templates/page.js"),
)


def render(page: Page, html_name: str, beside: str, formats: Collection[str]) -> dict[str, bytes]:
    """The files by name. Figures and tables go under `beside`; SVG is always among the formats."""
    files = {f"{beside}/tables/{table.name}.csv": _csv(table) for table in page.tables}
    drawings = {}
    for section in page.sections:
        for figure in section.figures:
            saved = {each: figure.chart.save(each, figure.name) for each in {"svg", *formats}}
            files |= {f"{beside}/figures/{figure.name}.{each}": saved[each] for each in saved}
            drawings[figure.name] = _inline(saved["svg"].decode())
    book = files[html_name.removesuffix(".html") + ".xlsx"] = workbook(page)
    # A page of still figures needs no scripts.
    sources = _SCRIPTS if page.summary else ()
    scripts = [(package_files(package) / path).read_text("utf-8") for package, path in sources]
    environment = Environment(
        loader=PackageLoader("heatbid_client.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("page.html").render(
        page=page,
        drawings=drawings,
        shown=_shown,
        plot_data=_plot_data,
        beside=beside,
        colours=colours,
        workbook=b64encode(book).decode(),
        scripts=[Markup(script) for script in scripts],
        # The browser runs these scripts and no other, whatever a user's names hold.
        hashes=[b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts],
    )
    return files | {html_name: html.encode()}


def _plot_data(plot: Plot) -> dict[str, Any]:
    data = asdict(plot)
    for layer in [*data["bars"], *data["lines"]]:
        layer["values"] = np.round(layer["values"], 2).tolist()
    return data


def _inline(svg: str) -> Markup:
    """Matplotlib has escaped the text. Its group ids would repeat from figure to figure."""
    view_box, body = re.findall(r'<svg [^>]*(viewBox="[^"]*")[^>]*>(.*)</svg>', svg, re.DOTALL)[0]
    body = re.sub(r">\s+<", "><", re.sub(r'<g id="[^"]*"', "<g", body))
    return Markup(f"<svg {view_box}>{body}</svg>")


def _shown(cell: Cell, column: Column) -> str:
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else wording.number(cell, column.decimals or 0)


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    headings = [column.heading for column in table.columns]
    writer.writerows(map(_csv_cell, row) for row in [headings, *table.rows])
    return text.getvalue().encode()


def _csv_cell(cell: Cell) -> Cell:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    cell = stored(cell)
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
