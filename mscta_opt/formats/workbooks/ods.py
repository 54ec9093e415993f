"""Reads OpenDocument spreadsheets, which store each cell's value beside the text that it shows."""

import re
from itertools import product
from zipfile import ZipFile

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.grid import Cell, Figure
from mscta_opt.formats.syntax.xml_syntax import walk
from mscta_opt.formats.workbooks.number_formats import serial, without_scale
from mscta_opt.formats.workbooks.sheet import UNCOMPUTED, Sheet, Stored
from mscta_opt.limits import CELLS_PER_ROW, require_within

CELLS = ("table-cell", "covered-table-cell")
ASIDES = ("annotation", "frame", "custom-shape")
GAPS = {"s": " ", "tab": " ", "line-break": "\n", "p": "\n"}


def sheets_of(archive: ZipFile) -> list[Sheet]:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise InputError("has a password; save it without one")
    reader = _Reader()
    walk(archive.read("content.xml"), reader.start, reader.end, reader.add_text)
    return reader.sheets


class _Reader:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.style, self.hiding, self.striking = "", set[str](), set[str]()
        self.rows = self.columns = range(1, 1)  # one element may stand for many
        self.cell: dict[str, str] = {}
        self.pieces: list[str] = []
        self.asides = self.count = 0
        self.in_paragraph = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.asides += tag in ASIDES
        if self.asides:
            return
        repeats = int(
            attributes.get(f"table:number-{'rows' if tag == 'table-row' else 'columns'}-repeated", 1)
        )
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag in (*CELLS, "table-column"):
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            self.cell, self.pieces = attributes, []
        elif tag in GAPS:
            self.pieces.append(GAPS[tag])
            self.in_paragraph = True
        elif tag == "table-row":
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + repeats), range(1, 1)
            self.sheets[-1].hidden_rows += [self.rows] * is_hidden
        elif tag == "table":
            self.sheets.append(
                Sheet(attributes["table:name"], attributes.get("table:style-name") in self.hiding)
            )
            self.rows = self.columns = range(1, 1)
        elif tag == "style":
            self.style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false":
            self.hiding.add(self.style)
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self.striking.add(self.style)

    def add_text(self, text: str) -> None:
        if self.in_paragraph and not self.asides:
            self.pieces.append(text)

    def end(self, tag: str, _: str) -> None:
        self.asides -= tag in ASIDES
        self.in_paragraph &= tag != "p"
        if tag != "table-cell" or self.asides or (stored := self._stored()).value == "":
            return
        self.count += len(self.rows) * len(self.columns)
        require_within("rows", self.count / CELLS_PER_ROW)
        sheet, top, left = self.sheets[-1], self.rows.start, self.columns.start
        sheet.cells |= dict.fromkeys(product(self.rows, self.columns), stored)
        if (height := int(self.cell.get("table:number-rows-spanned", 1))) > 1:
            sheet.merged.append(((top, left), (top + height - 1, left)))
        if self.cell.get("table:style-name") in self.striking:
            sheet.struck_rows.update(self.rows)

    def _stored(self) -> Stored:
        cell, text = self.cell, "".join(self.pieces).strip()
        kind = cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error":
            return Stored(text if text.startswith("#") else "#ERROR!")
        if kind in ("date", "time"):
            iso = cell[f"office:{kind}-value"]
            return Stored(serial(iso), "[h]" if kind == "time" else "yyyy h" if "T" in iso else "yyyy")
        if kind == "boolean":
            return Stored(str(cell["office:boolean-value"] == "true"))
        if kind in ("float", "currency", "percentage"):
            return Stored(_number(float(cell["office:value"]), text))
        if "table:formula" in cell and not (kind or self.pieces):
            return Stored(UNCOMPUTED)
        return Stored(text or cell.get("office:string-value", ""))


def _number(value: float, text: str) -> Cell:
    if re.fullmatch(r"0\d+|\d\d?:\d\d", text) and int(text.replace(":", "")) == value:
        return text
    digits = re.search(r"\d(?:[\d.,'\s]*\d)?(?:E[-+]?\d+)?", text)
    if not digits:
        return value
    words = f"{text[: digits.start()]} {text[digits.end() :]}".strip("-− ")
    readings = [re.sub(rf"[^\d{mark}]", "", digits[0]).replace(",", ".") for mark in ".,"]
    if not any(each.count(".") < 2 and abs(float(each) - abs(value)) <= 0.5 for each in readings):
        words = without_scale(words)  # the format has divided the value
    return Figure(value, words, digits[0])
