"""Works out plain arithmetic that no spreadsheet has calculated. Any other formula stays without a value."""

import ast
import operator
import re
from contextlib import suppress

from mscta_opt.formats.workbooks.sheet import UNCOMPUTED, Place, Sheet, Stored

MOST_SUMMED = 2000
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(rf"(?<![\w.])(?:(\w+|'[^']+')!)?({_CELL})(?::({_CELL}))?(?![\w(])")


def place_of(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.replace("$", "")[:4]:
        column = 26 * column + ord(letter.upper()) - 64
    return int(reference[len(letters) :]), column


def calculate(sheets: list[Sheet]) -> None:
    by_title = {sheet.title: sheet for sheet in sheets}
    for sheet in sheets:
        for place in list(sheet.formulas):
            _value(by_title, sheet, place)


def _value(sheets: dict[str, Sheet], sheet: Sheet, place: Place) -> float | str:
    """A formula is taken off the list first, so one that needs itself finds no value."""

    def filled_in(reference: re.Match[str]) -> str:
        home = sheets[reference[1].strip("'")] if reference[1] else sheet
        (top, left), (bottom, right) = place_of(reference[2]), place_of(reference[3] or reference[2])
        if not 0 < (bottom - top + 1) * (right - left + 1) <= MOST_SUMMED or bottom < top:
            raise ValueError
        places = ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))
        return f"({','.join(repr(_value(sheets, home, place)) for place in places)})"

    if (formula := sheet.formulas.pop(place, None)) is not None and re.fullmatch(r'[^"#%^&]{1,500}', formula):
        with suppress(ValueError, LookupError, SyntaxError, ArithmeticError, RecursionError):
            value = _worked_out(ast.parse(_REFERENCE.sub(filled_in, formula.lstrip("= ")), mode="eval").body)
            sheet.cells[place] = sheet.cells[place]._replace(value=value)
    stored = sheet.cells.get(place, Stored(0.0)).value
    return UNCOMPUTED if isinstance(stored, str) else float(stored)


def _worked_out(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _worked_out(operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_worked_out(left), _worked_out(right))
        case ast.Call(ast.Name("SUM"), terms, []):
            return sum(_worked_out(x) for term in terms for x in getattr(term, "elts", [term]))
        case ast.Call(ast.Name("TIME"), [hours, minutes, seconds], []):
            return (3600 * _worked_out(hours) + 60 * _worked_out(minutes) + _worked_out(seconds)) / 86400 % 1
    raise ValueError
