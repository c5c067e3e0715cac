"""A report as a DOCX file, which an agency can edit."""

import io
import re
from collections.abc import Iterable, Sequence

import docx
from docx.document import Document
from docx.oxml import OxmlElement
from docx.shared import Mm, Pt

from opsroom.dashboard.reports.document import Section, Subject, cell_text
from opsroom.dashboard.reports.pictures import chart_picture, sketch_picture
from opsroom.data.wording import date_time

_TEXT_WIDTH_MM = 174
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_docx(subject: Subject, title: str, sections: Iterable[Section]) -> bytes:
    """The same sections as the HTML has, with the marking at the head of every page."""
    profile, document = subject.access.scenario().profile, docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(18)
    document.styles["Normal"].font.name = "Calibri"
    document.styles["Normal"].font.size = Pt(10)
    document.core_properties.title = title
    document.core_properties.author = document.core_properties.comments = ""
    as_of = f"As of {date_time(subject.scenario, subject.at)}, entry {subject.scenario.revision}"
    header = page.header.paragraphs[0]
    if profile.marking:
        header.add_run(f"{profile.marking}   ").bold = True
    header.add_run(_clean(f"{profile.name} · {as_of}"))
    document.add_heading(title, 0)
    invented = " This scenario's data is invented." if profile.invented else ""
    _note(
        document,
        f"A section marked “modelled” holds a model's estimates. The others hold what people logged.{invented}",
    )
    for section in sections:
        _section(document, section, subject.day)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _section(document: Document, section: Section, day: str) -> None:
    if section.sheet:
        document.add_heading(_clean(section.sheet), 1).paragraph_format.page_break_before = True
    document.add_heading(_clean(section.title) + (" (modelled)" if section.basis == "Modelled" else ""), 2)
    for line in section.lines:
        document.add_paragraph(_clean(line))
    if section.facts:
        _table(document, list(section.facts.items()), headed=False)
    if not section.table.empty:
        rows = [[cell_text(value, day) for value in row] for row in section.table.itertuples(index=False)]
        _table(document, [list(section.table.columns), *rows], headed=True)
    if section.sketch:
        document.add_picture(io.BytesIO(sketch_picture(section.sketch)), width=Mm(_TEXT_WIDTH_MM))
        _note(document, "; ".join(f"{mark.sign} {mark.name}" for mark in section.sketch.marks[::-1] if mark.sign))
    if section.charts:
        paragraph = document.add_paragraph()
        for chart in section.charts:
            paragraph.add_run().add_picture(io.BytesIO(chart_picture(chart)), width=Mm(_TEXT_WIDTH_MM / 2 - 1))
    if section.is_empty:
        document.add_paragraph(_clean(section.empty))
    if section.note:
        _note(document, section.note)


def _table(document: Document, rows: Sequence[Sequence[str]], headed: bool) -> None:
    """The first row is bold if it is `headed`, and otherwise the first column. Longer columns get more room."""
    lengths = [max(len(row[n]) for row in rows[int(headed) :]) for n in range(len(rows[0]))]
    weights = [min(max(length, 10), 50) for length in lengths]
    widths = [Mm(_TEXT_WIDTH_MM * weight / sum(weights)) for weight in weights]
    table = document.add_table(0, len(widths), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for row_number, row in enumerate(rows):
        for column_number, (cell, words) in enumerate(zip(table.add_row().cells, row, strict=True)):
            run = cell.paragraphs[0].add_run(_clean(words))
            run.font.size = Pt(9)
            run.bold = row_number == 0 if headed else column_number == 0
    if headed:
        # The library has no setting for repeating the headings on each page.
        table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))


def _note(document: Document, words: str) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.space_before = Pt(4)
    paragraph.add_run(_clean(words)).font.size = Pt(8.5)


def _clean(words: str) -> str:
    return _NOT_IN_XML.sub(" ", words)
