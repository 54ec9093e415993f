"""The how-to pages of the worked variants show the code that comes with the package."""

import ast
import inspect

import pytest

from mscta_opt.examples import variants
from tests.support.manual import ROOT, blocks_of


class WithoutTypes(ast.NodeTransformer):
    def visit_arg(self, node):
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node):
        return ast.Assign([node.target], node.value, lineno=0)

    def visit_FunctionDef(self, node):
        node.returns = None
        return self.generic_visit(node)


@pytest.mark.parametrize("page", ["team-mates", "several-subtasks", "task-budget", "no-shows"])
def test_a_page_shows_the_bundled_variant_in_under_25_lines(page):
    code = blocks_of(ROOT / f"docs/how-to/{page}.md")[0].text
    shown = ast.parse(code).body[-1]
    bundled = WithoutTypes().visit(ast.parse(inspect.getsource(getattr(variants, shown.name))))
    assert ast.unparse(shown) == ast.unparse(bundled)
    assert len(code.splitlines()) < 25
