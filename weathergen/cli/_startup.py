"""What the command line does for a quick start, since the process is its own."""

import atexit
import gc
import os

_OBJECTS_BETWEEN_COLLECTIONS = 600_000  # or the libraries' many objects are scanned again and again


def start_quickly(arguments: list[str]) -> None:
    if not arguments or {"-h", "--help", "--version"} & set(arguments):
        return
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our own threads already fill the cores


def stop_scanning_libraries() -> None:
    """Spare the garbage collector all that exists now. One scan of it is a twentieth of `run`."""
    if gc.get_threshold()[0] == _OBJECTS_BETWEEN_COLLECTIONS:  # the process is our own
        gc.freeze()
