"""The layouts in which researchers have their graphs and sets."""

import random
from itertools import combinations, product

import pytest

from mscta_opt import InputError, reduce


@pytest.fixture
def reduced(tmp_path):
    def from_content(kind, content, **options):
        (path := tmp_path / "problem").write_bytes(content.encode() if isinstance(content, str) else content)
        return reduce(kind, path, **options)

    return from_content


def binary(preamble, size, edges):
    rows = [bytearray(v // 8 + 1) for v in range(size)]
    for u, v in edges:
        rows[v - 1][(u - 1) // 8] |= 128 >> (u - 1) % 8
    return f"{len(preamble)}\n{preamble}".encode() + b"".join(rows)


@pytest.mark.parametrize("seed", range(8))
def test_the_heaviest_clique_in_text_and_binary(reduced, seed):
    rng = random.Random(seed)
    size = rng.randint(7, 11)
    edges = [edge for edge in combinations(range(1, size + 1), 2) if rng.random() < 0.6]
    weight = {v: rng.choice([0, 2, 3.5, 9]) for v in range(2, size + 1)}  # the first is left at 1
    cliques = (
        chosen
        for count in range(size + 1)
        for chosen in combinations(range(1, size + 1), count)
        if set(combinations(chosen, 2)) <= set(edges)
    )
    best = max(sum(weight.get(v, 1) for v in clique) for clique in cliques)
    head, weights = (
        f"c drawn\np edge {size} {len(edges)}\n",
        "".join(f"n {v} {w}\n" for v, w in weight.items()),
    )
    listed = "".join(f"e {u} {v}\n" for u, v in edges)
    for content in (head + weights + listed, head + listed + weights, binary(head + weights, size, edges)):
        answer = reduced("clique", content).solve()
        assert (answer.status, answer.value) == ("optimal", best)


def test_binary_dimacs_byte_by_byte(reduced):
    """A triangle on 1, 2 and 9, whose last row takes two bytes."""
    assert reduced("clique", b"11\np edge 9 3\n\0\x80\0\0\0\0\0\0\xc0\0").solve().solution == [1, 2, 9]
    with pytest.raises(InputError, match="takes 10 bytes, not 9"):
        reduced("clique", b"11\np edge 9 3\n\0\x80\0\0\0\0\0\0\xc0")


def test_sets_by_columns_are_those_by_rows(reduced):
    by_rows = reduced("set-cover", "4 4\n3 5 4 1\n1 1\n2 1 2\n2 2 3\n2 3 4\n")
    by_columns = reduced("set-cover", "4 4\n3 2 1 2\n5 2 2 3\n4 2 3 4\n1 1 4\n")
    assert by_columns.instance == by_rows.instance


@pytest.mark.parametrize(("dimension", "cover"), [(2, 5), (3, 18)])
def test_steiner_triples(reduced, dimension, cover):
    """The lines of affine space over three elements; the values are Fulkerson, Nemhauser and Trotter's."""
    points = enumerate(product(range(3), repeat=dimension), 1)
    lines = [
        " ".join(str(number) for number, _ in triple)
        for triple in combinations(points, 3)
        if not any(sum(axis) % 3 for axis in zip(*(point for _, point in triple), strict=True))
    ]
    answer = reduced("set-cover", f"{3**dimension} {len(lines)}\n" + "\n".join(lines)).solve()
    assert (answer.status, answer.value) == ("optimal", cover)


def test_of_two_layouts_that_fit_the_lines_decide_or_the_user(reduced):
    """The weights are 5 and 1 by rows, and 5 and 2 by columns."""
    assert reduced("set-cover", "2 2\n5 1 1\n2 1 2\n").solve().value == 7
    assert reduced("set-cover", "2 2\n5 1\n1 2\n1 2\n").solve().value == 1
    with pytest.raises(InputError, match="by rows and by columns; choose one with --layout"):
        reduced("set-cover", "2 2 5 1 1 2 1 2")
    assert reduced("set-cover", "2 2 5 1 1 2 1 2", layout="columns").solve().value == 7


@pytest.mark.parametrize(
    ("kind", "names"),
    [("set-cover", "rows .*columns .*rail.*triples"), ("clique", "DIMACS text.*DIMACS binary")],
)
def test_an_unknown_layout_is_told_the_known_ones(reduced, kind, names):
    with pytest.raises(InputError, match=f"line 1: .*known layouts are: {names}"):
        reduced(kind, "NAME something\nROWS\n")
