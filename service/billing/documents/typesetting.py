"""Paragraphs, tables and pages for a PDF, in which whatever a user typed stays visible text."""

import io
import re
import threading
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageTemplate,
    Paragraph,
    Table,
)

INK, MUTED, ACCENT = HexColor("#1c2530"), HexColor("#566270"), HexColor("#14537a")
RULE, TINT = HexColor("#cfd6dd"), HexColor("#eef3f7")
MARGIN = 54
WIDTH = LETTER[0] - 2 * MARGIN

_BOLD = "Helvetica-Bold"
BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9.5, leading=13, textColor=INK)
NOTE = ParagraphStyle("note", BODY, fontSize=8.5, leading=11.5, textColor=MUTED, spaceAfter=4)
ITEM = ParagraphStyle("item", BODY, fontSize=8.5, leading=11.5, leftIndent=10, spaceAfter=3)
TITLE = ParagraphStyle("title", BODY, fontName=_BOLD, fontSize=22, leading=27, textColor=ACCENT)
LEAD = ParagraphStyle("lead", BODY, fontName=_BOLD, fontSize=12, leading=16)
AMOUNT = ParagraphStyle("amount", LEAD, fontSize=20, leading=24, alignment=TA_RIGHT)
HEADING = ParagraphStyle("heading", LEAD, textColor=ACCENT, spaceBefore=18, spaceAfter=5)
_CELL = ParagraphStyle("cell", BODY, fontSize=8.5, leading=11)
_STRONG = ParagraphStyle("strong", _CELL, fontName=_BOLD)
_COLUMN = ParagraphStyle("column", _STRONG, fontSize=7.5, leading=9.5, textColor=MUTED)

_FALLBACK = "DejaVuSans"
_saving = threading.Lock()


class _Canvas(Canvas):
    def save(self) -> None:
        with _saving:  # documents share a TrueType font's file position
            super().save()


@cache
def _fallback_glyphs() -> frozenset[int]:
    """What DejaVu Sans can print, where the system has it."""
    try:
        font = TTFont(_FALLBACK, f"{_FALLBACK}.ttf")
    except TTFError:
        return frozenset()
    pdfmetrics.registerFont(font)
    return frozenset(code for code in font.face.charToGlyph if code <= 0xFFFF)


def _in_helvetica(text: str) -> bool:
    return text.isprintable() and len(text.encode("cp1252", "ignore")) == len(text)


def _in_fallback(character: str) -> bool:
    # Right-to-left scripts would come out backwards and unjoined.
    return (
        character.isprintable()
        and unicodedata.bidirectional(character) not in {"R", "AL"}
        and ord(character) in _fallback_glyphs()
    )


def can_print(words: str) -> bool:
    return all(_in_helvetica(character) or _in_fallback(character) for character in set(words))


def _word(word: str) -> str:
    """Markup for a word. A character that no font has is spelled out, like [U+6771]."""
    if _in_helvetica(word):
        return escape(word)
    shown = "".join(c if can_print(c) else f"[U+{ord(c):04X}]" for c in word)
    if _in_helvetica(shown):
        return escape(shown)
    return f'<font name="{_FALLBACK}">{escape(shown)}</font>'


def text(words: str, style: ParagraphStyle = BODY, bullet: str | None = None) -> Paragraph:
    composed = unicodedata.normalize("NFC", words)
    return Paragraph(re.sub(r"\S+", lambda word: _word(word[0]), composed), style, bullet)


def heading(words: str) -> list[Flowable]:
    return [CondPageBreak(110), text(words, HEADING)]


@cache
def _flush_right(style: ParagraphStyle) -> ParagraphStyle:
    return ParagraphStyle(f"{style.name} right", style, alignment=TA_RIGHT)


def table(
    columns: dict[str, float], rows: Iterable[Sequence[str]], total: Sequence[str] = ()
) -> Table:
    """`columns` has each heading's share of the width. One that starts with ">" is for figures."""

    def cells(row: Iterable[str], style: ParagraphStyle) -> list[Paragraph]:
        return [
            text(cell, _flush_right(style) if heading.startswith(">") else style)
            for heading, cell in zip(columns, row, strict=True)
        ]

    content = [cells((heading.removeprefix(">") for heading in columns), _COLUMN)]
    content += [cells(row, _CELL) for row in rows]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.75, MUTED),
        *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    if total:
        content.append(cells(total, _STRONG))
        style += [("BACKGROUND", (0, -1), (-1, -1), TINT), ("NOSPLIT", (0, -2), (-1, -1))]
    widths = [WIDTH * share / sum(columns.values()) for share in columns.values()]
    return Table(content, widths, style=style, repeatRows=1, spaceAfter=8)


def banner(words: str, amount: str) -> Table:
    style: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, -1), TINT),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 12) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    content = [[text(words, LEAD), text(amount, AMOUNT)]]
    return Table(
        content, [WIDTH - 200, 200], style=style, spaceBefore=14, spaceAfter=6, splitInRow=1
    )


def facts(pairs: dict[str, str], shares: Sequence[float]) -> Table:
    """Labels side by side, each over its value, which may have several lines."""
    values = [[text(line) for line in value.splitlines()] for value in pairs.values()]
    content: list[list[Any]] = [[text(label, _COLUMN) for label in pairs], values]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 0),
    ]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(content, widths, style=style, spaceBefore=10, splitInRow=1)


def _lay_out(title: str, footer: str, story: Iterable[Flowable], pages: int) -> tuple[bytes, int]:
    def finish_page(canvas: Canvas, _: BaseDocTemplate) -> None:
        canvas.setStrokeColor(RULE)
        canvas.line(MARGIN, 46, MARGIN + WIDTH, 46)
        canvas.setFont("Helvetica", 8)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN, 34, footer)
        canvas.drawRightString(MARGIN + WIDTH, 34, f"Page {canvas.getPageNumber()} of {pages}")

    file = io.BytesIO()
    frame = Frame(MARGIN, 60, WIDTH, LETTER[1] - 60 - MARGIN, 0, 0, 0, 0)
    document = BaseDocTemplate(
        file,
        pagesize=LETTER,
        pageTemplates=[PageTemplate(frames=[frame], onPageEnd=finish_page)],
        title=title,
        subject=footer,
        author="",
        creator="negawatt",
        lang="en-US",
        invariant=True,
    )
    document.build(list(story), canvasmaker=_Canvas)
    return file.getvalue(), document.page


def build(title: str, footer: str, story: Callable[[], Iterable[Flowable]]) -> bytes:
    """The same bytes for the same story. It is laid out twice, the first time to count pages."""
    _, pages = _lay_out(title, footer, story(), 0)
    return _lay_out(title, footer, story(), pages)[0]
