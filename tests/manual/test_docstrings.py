"""Every public name documents its parameters, its fields, what it returns and raises, and has an example."""

import dataclasses
import doctest
import inspect
import math
import re
from functools import cached_property

import pytest

import mscta_opt
from mscta_opt.online.learning.episodes import Environment
from tests.support.surface import types_within

PUBLIC = {name: getattr(mscta_opt, name) for name in mscta_opt.__all__}
NO_DEFAULT = inspect.Parameter.empty


def sections_of(item):
    """The text under each heading of its own docstring. One that it inherits does not count."""
    text = inspect.cleandoc(item.__doc__ or "") + "\n"
    return dict(re.findall(r"(?m)^([A-Z]\w+):\n((?:    .*\n|\n)+)", text))


def entries_in(section):
    return dict(re.findall(r"(?m)^    \**(\w+):((?:.*)(?:\n(?:     .*|$))*)", section))


def own_bases(kind):
    return [base for base in reversed(kind.__mro__) if base.__module__ == kind.__module__]


def functions_of(kind):
    """Its public methods, and the getters of its properties, each with whether it is a method."""
    for base in own_bases(kind):
        for name, member in vars(base).items():
            if name.startswith("_"):
                continue
            if isinstance(member, property | cached_property):
                yield name, member.fget if isinstance(member, property) else member.func, False
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                yield name, function, True


def fields_of(kind):
    hints = {name: hint for base in own_bases(kind) for name, hint in inspect.get_annotations(base).items()}
    return {name: hint for name, hint in hints.items() if not name.startswith("_")}


def returned_types():
    """All that a caller can reach from the public names, through fields, properties and methods."""
    hints = [own if isinstance(own, type) else own.__annotations__["return"] for own in PUBLIC.values()]
    hints.append(Environment)  # it is annotated as text, since Gymnasium is optional
    seen = set()
    while unseen := {kind for hint in hints for kind in types_within(hint)} - seen:
        seen |= unseen
        for kind in unseen:
            hints += fields_of(kind).values()
            hints += (function.__annotations__.get("return") for _, function, _ in functions_of(kind))
    return {kind.__name__: kind for kind in sorted(seen, key=str) if kind not in PUBLIC.values()}


RETURNED = returned_types()


def states(entry, default):
    """A word or a number must be spelt out. Other defaults, such as None or no limit, may be put in words."""
    if "default" not in entry.lower():
        return False
    if isinstance(default, str) and default:
        return repr(default) in entry
    if isinstance(default, int | float) and not isinstance(default, bool) and math.isfinite(default):
        return default in map(float, re.findall(r"-?\d+(?:\.\d+)?", entry))
    return True


def entry_faults(entries, defaults, may_exist=lambda name: False):
    for name, default in defaults.items():
        if not entries.get(name, "").strip():
            yield f"{name} is not documented"
        elif default is not NO_DEFAULT and not states(entries[name], default):
            yield f"{name} does not state its default"
    for name in entries:
        if name not in defaults and not may_exist(name):
            yield f"{name} is documented, but does not exist"


def raise_faults(item, function, must_raise):
    named = entries_in(sections_of(item).get("Raises", ""))
    raised = sorted(set(re.findall(r"(?m)^ +raise (\w+Error)\(", inspect.getsource(function))))
    yield from (f"Raises lacks {error}" for error in raised if error not in named)
    if must_raise and not (raised or named):
        yield "Raises is missing"


def function_faults(function, must_raise=False):
    signature, sections = inspect.signature(function), sections_of(function)
    if not function.__doc__:
        yield "there is no docstring"
    defaults = {
        name: own.default for name, own in signature.parameters.items() if name not in ("self", "cls")
    }
    yield from entry_faults(entries_in(sections.get("Args", "")), defaults)
    if signature.return_annotation is not None and not sections.keys() & {"Returns", "Yields"}:
        yield "Returns is missing"
    yield from raise_faults(function, function, must_raise)


def class_faults(kind, is_built_by_users):
    """A default is of use only to those who build the object, and so is what building it raises."""
    defaults = dict.fromkeys(fields_of(kind), NO_DEFAULT)
    if is_built_by_users and dataclasses.is_dataclass(kind):
        defaults |= {name: own.default for name, own in inspect.signature(kind).parameters.items()}
        if hasattr(kind, "__post_init__"):
            yield from raise_faults(kind, kind.__post_init__, must_raise=True)
    inherited = {name for base in kind.__mro__ for name in (*vars(base), *inspect.get_annotations(base))}
    yield from entry_faults(
        entries_in(sections_of(kind).get("Attributes", "")), defaults, inherited.__contains__
    )
    for name, function, is_method in functions_of(kind):
        if is_method:
            yield from (f"{name}: {fault}" for fault in function_faults(function))
        elif not function.__doc__:
            yield f"{name}: there is no docstring"


def public_faults(item):
    """Every public function can refuse its input, even if it leaves that to the functions that it calls."""
    yield from class_faults(item, True) if isinstance(item, type) else function_faults(item, must_raise=True)
    if ">>> " not in sections_of(item).get("Example", ""):
        yield "Example is missing"


def failed_examples(item):
    """The report on those that print something else. They start with no names, so each has its imports."""
    test, said = doctest.DocTestParser().get_doctest(item.__doc__ or "", {}, item.__name__, None, 0), []
    test.globs["__name__"] = "__main__"
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test, out=said.append)
    return "".join(said)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_documented(name):
    assert list(public_faults(PUBLIC[name])) == []


@pytest.mark.parametrize("name", RETURNED)
def test_what_it_returns_is_documented(name):
    assert list(class_faults(RETURNED[name], is_built_by_users=False)) == []


@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_prints_what_it_shows(name, empty_folder):
    if report := failed_examples(PUBLIC[name]):
        pytest.fail(report, pytrace=False)


def test_types_are_found_behind_fields_properties_and_methods():
    assert {"Violation", "Understood", "PulpModel", "Dispatch"} <= RETURNED.keys()


def test_the_check_finds_each_fault_of_a_function():
    def careless(size, seed=0, gap=0.5, limit=None, **options) -> int:
        """Do something.

        Args:
            size:
            seed: Where the draws start.
            gap: When to stop. Defaults to 0.1.
            limit: When to stop. By
                default it never does.
            speed: How fast.
        """
        raise ValueError(size)

    assert list(public_faults(careless)) == [
        "size is not documented",
        "seed does not state its default",
        "gap does not state its default",
        "options is not documented",
        "speed is documented, but does not exist",
        "Returns is missing",
        "Raises lacks ValueError",
        "Example is missing",
    ]


def test_the_check_finds_each_fault_of_a_class():
    @dataclasses.dataclass
    class Van:
        """A van.

        Attributes:
            seats: How many it carries.
            colour: Its paint.

        Example:
            >>> 1 + 1
            3
        """

        plate: str
        seats: int = 2

        def __post_init__(self): ...

        @property
        def is_full(self): ...

        def load(self, crew) -> None:
            """Take some people on."""

    assert list(public_faults(Van)) == [
        "Raises is missing",
        "plate is not documented",
        "seats does not state its default",
        "colour is documented, but does not exist",
        "is_full: there is no docstring",
        "load: crew is not documented",
    ]
    assert "Expected:\n    3\nGot:\n    2" in failed_examples(Van)
