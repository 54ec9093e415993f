"""The version that every stored format states."""

import re

from mscta_opt.errors import InputError, quote


def check_format(found: object, expected: str) -> None:
    if found != expected:
        kind, version = expected.split("/")
        match = re.fullmatch(rf"{kind}/(\d{{1,9}})", str(found))
        if match and int(match[1]) > int(version):
            raise InputError(
                f"format {found!r} is newer than this version reads ({expected!r}); upgrade mscta"
            )
        raise InputError(f"format must be {expected!r}, not {quote(found)}")
