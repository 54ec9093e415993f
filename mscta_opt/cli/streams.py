"""Standard output and standard error, on a full disk or a closed pipe."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class _Outlet(io.FileIO):
    """Notes the first write that fails and drops the rest, so that the command still writes its files."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


@contextmanager
def guarded() -> Iterator[None]:
    """If standard output fails inside, say so in one line at the end, and exit with the status 2."""
    streams = sys.stdout, sys.stderr
    sys.stdout, outlet = _through_outlet(sys.stdout, sys.__stdout__)
    sys.stderr, _ = _through_outlet(sys.stderr, sys.__stderr__)
    try:
        yield
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if failure := outlet and outlet.failure:
            print(
                f"Error: standard output: cannot be written: {failure.strerror}", file=sys.stderr, flush=True
            )
        sys.stdout, sys.stderr = streams
        if failure:
            sys.exit(2)


def _through_outlet(stream: TextIO, original: TextIO | None) -> tuple[TextIO, _Outlet | None]:
    """A terminal is left as it is, and so is a stream that the caller has replaced."""
    if original is None or stream is not original or stream.isatty():
        return stream, None
    stream.flush()
    outlet = _Outlet(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(outlet), stream.encoding, stream.errors, line_buffering=True
    ), outlet
