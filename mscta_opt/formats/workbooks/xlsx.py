"""Reads Office Open XML, transitional or strict: only the namespaces differ, and we ignore them."""

import posixpath
import re
from zipfile import ZipFile

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.grid import Cell
from mscta_opt.formats.syntax.xml_syntax import walk
from mscta_opt.formats.workbooks.formulas import place_of
from mscta_opt.formats.workbooks.number_formats import BUILT_IN, DAYS_TO_1904, FIRST_DATE, serial
from mscta_opt.formats.workbooks.sheet import UNCOMPUTED, Sheet, Stored
from mscta_opt.limits import CELLS_PER_ROW, require_within

Attributes = dict[str, str]
YES = ("1", "true")


def sheets_of(archive: ZipFile) -> list[Sheet]:
    path = next(target for kind, target in _links(archive, "").values() if kind == "officeDocument")
    if path.endswith(".bin"):
        raise InputError("is a binary workbook (.xlsb); save it as .xlsx")
    links, elements = _links(archive, path), _elements(archive, path)
    parts, settings = dict(links.values()), dict(elements)
    styles = _styles(_elements(archive, parts["styles"])) if "styles" in parts else []
    texts = _Reader(Sheet(""), [], [], False)
    if "sharedStrings" in parts:
        texts.read(archive.read(parts["sharedStrings"]))
    # Excel adds a second `workbookPr` among its extensions.
    from_1904 = any(tag == "workbookPr" and attributes.get("date1904") in YES for tag, attributes in elements)
    is_uncalculated = settings.get("calcPr", {}).get("fullCalcOnLoad") in YES
    sheets = []
    for entry in (attributes for tag, attributes in elements if tag == "sheet"):
        kind, target = links.pop(next(id for name, id in entry.items() if name.endswith(":id")), ("", ""))
        if kind == "worksheet":
            sheets.append(Sheet(entry["name"], entry.get("state", "visible") != "visible", from_1904))
            _Reader(sheets[-1], texts.shared, styles, is_uncalculated).read(archive.read(target))
    return sheets


def _elements(archive: ZipFile, path: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    walk(archive.read(path), lambda *element: found.append(element), lambda *_: None)
    return found


def _links(archive: ZipFile, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to."""
    folder, name = posixpath.split(path)
    return {
        link["Id"]: (
            link["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
        )
        for tag, link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
        if tag == "Relationship"
    }


def _styles(elements: list[tuple[str, Attributes]]) -> list[tuple[str, bool]]:
    """Each one's number format, and whether it strikes text out."""
    codes, struck, styles, section = dict(BUILT_IN), set(), [], ""
    font = -1
    for tag, attributes in elements:
        if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (section, tag) == ("fonts", "font"):
            font += 1
        elif (section, tag) == ("fonts", "strike") and attributes.get("val", "1") in YES:
            struck.add(font)
        elif (section, tag) == ("cellXfs", "xf"):
            code = codes.get(int(attributes.get("numFmtId", 0)), "")
            styles.append((code, int(attributes.get("fontId", 0)) in struck))
    return styles


class _Reader:
    """Of a sheet, or of the texts that all sheets share."""

    def __init__(self, sheet: Sheet, shared: list[str], styles: list[tuple[str, bool]], uncalculated: bool):
        self.sheet, self.shared, self.styles, self.is_uncalculated = sheet, shared, styles, uncalculated
        self.row = self.column = 0
        self.cell: Attributes = {}
        self.text: str | None = None
        self.formula: str | None = None
        self.is_phonetic = False

    def read(self, part: bytes) -> None:
        cells = part.count(b"<c ") + part.count(b"<c>") + part.count(b"<si>")
        require_within("rows", max(part.count(b"<row"), cells / CELLS_PER_ROW))
        walk(part, self._start, self._end)

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("c", "si"):
            self.cell, self.text, self.formula = attributes, None, None
            self.column = place_of(attributes["r"])[1] if "r" in attributes else self.column + 1
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in YES:
                self.sheet.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.sheet.merged.append((place_of(corners[0]), place_of(corners[-1])))
        elif tag == "rPh":
            self.is_phonetic = True

    def _end(self, tag: str, text: str) -> None:
        if tag == "v" or (tag == "t" and not self.is_phonetic):
            self.text = (self.text or "") + text
        elif tag == "c":
            self._store()
        elif tag == "si":
            self.shared.append(_unescaped(self.text or ""))
        elif tag == "f":
            self.formula = text
        elif tag == "rPh":
            self.is_phonetic = False

    def _store(self) -> None:
        kind, style, place = self.cell.get("t", "n"), int(self.cell.get("s", 0)), (self.row, self.column)
        code, is_struck = self.styles[style] if style < len(self.styles) else ("", False)
        has_value = bool(self.text) or (self.text == "" and kind == "str")
        # Libraries that cannot calculate store a 0, and ask the spreadsheet to calculate on opening.
        if self.formula is not None and (not has_value or (self.is_uncalculated and self.text == "0")):
            self.sheet.cells[place], self.sheet.formulas[place] = Stored(UNCOMPUTED, code), self.formula
        elif self.text:
            self.sheet.cells[place] = Stored(self._value(kind, self.text), code or "yyyy" * (kind == "d"))
            if is_struck:
                self.sheet.struck_rows.add(self.row)

    def _value(self, kind: str, text: str) -> Cell:
        if kind == "n":
            return text if text.isdigit() and int(text) > 2**53 else float(text)
        if kind == "s":
            return self.shared[int(text)]
        if kind == "d":
            days = serial(text)
            return days - DAYS_TO_1904 * (self.sheet.counts_from_1904 and days >= FIRST_DATE)
        return str(text in YES) if kind == "b" else _unescaped(text)


def _unescaped(text: str) -> str:
    """XML cannot hold a control character, so Excel spells it out. Other such spellings are users' text."""
    return re.sub(r"_x(00[01][0-9A-Fa-f]|005[Ff])_", lambda code: chr(int(code[1], 16)), text)
