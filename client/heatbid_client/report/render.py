"""A page as files: its HTML, a file for each figure, and a CSV for each table."""

import csv
import io
import re
from collections.abc import Collection

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from heatbid_client.report import wording
from heatbid_client.report.content import Cell, Column, Page, Table


def render(page: Page, html_name: str, beside: str, formats: Collection[str]) -> dict[str, bytes]:
    """The files by name. Figures and tables go under `beside`; SVG is always among the formats."""
    files, drawings = {}, {}
    for section in page.sections:
        for table in section.tables:
            files[f"{beside}/tables/{table.name}.csv"] = _csv(table)
        for figure in section.figures:
            saved = {each: figure.chart.save(each, figure.name) for each in {"svg", *formats}}
            files |= {f"{beside}/figures/{figure.name}.{each}": saved[each] for each in saved}
            drawings[figure.name] = _inline(saved["svg"].decode())
    environment = Environment(
        loader=PackageLoader("heatbid_client.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    html = template.render(page=page, drawings=drawings, shown=_shown, beside=beside)
    return files | {html_name: html.encode()}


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
    headings = [f"{c.title} ({c.unit})" if c.unit else c.title for c in table.columns]
    writer.writerows([_stored(cell) for cell in row] for row in [headings, *table.rows])
    return text.getvalue().encode()


def _stored(cell: Cell) -> Cell:
    if isinstance(cell, str):
        if re.fullmatch(rf"{wording.MINUS}?\d{{1,3}}(,\d{{3}})*(\.\d+)?", cell):
            return cell.replace(wording.MINUS, "-").replace(",", "")
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return None if cell is None else round(float(cell), 6) + 0.0
