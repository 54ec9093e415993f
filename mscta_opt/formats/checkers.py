"""`write_checker`: the checkers of proofs, as programs that run without this package."""

from importlib.resources import files
from pathlib import Path

from mscta_opt.errors import InputError, within
from mscta_opt.formats.syntax.files import PathLike, check_output, write_bytes


def write_checker(path: PathLike, day: bool = False) -> None:
    """Write the program that checks a proof, as one file that needs only Python's standard library.

    Run it as `python FILE INSTANCE RESULT PROOF`. It is the very code that `check` uses.

    Args:
        path: The file to write, whose name ends in `.py`.
        day: Whether to write the checker for a day's proofs. The default, `False`, is that for one batch.

    Raises:
        InputError: The name does not end in `.py`, another file has that name, or it cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import write_checker
        >>> write_checker("proof_checker.py")
        >>> Path("proof_checker.py").exists()
        True
    """
    program = (
        files("mscta_opt.day.problem" if day else "mscta_opt.problem") / f"{'day_' * day}proof_checker.py"
    ).read_bytes()
    if Path(path).suffix != ".py":
        raise InputError(f"{path}: name the checker .py")
    check_output(path, ())
    with within(path):
        if Path(path).exists() and Path(path).read_bytes() != program:
            raise InputError("exists already, and may be somebody's own program; name another file")
        write_bytes(path, program)
