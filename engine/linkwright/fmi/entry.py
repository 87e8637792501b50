"""The script inside every exported FMU. pythonfmu's library runs it anew for each instance, and takes its class."""

import ctypes
import sys

# That library gives up a reference to these globals that it never took.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))

try:
    from linkwright.fmi.plant import Plant
except ImportError as error:
    print(f"This FMU needs linkwright[fmi] in the Python at {sys.prefix}: {error}", file=sys.stderr)
    raise

__all__ = ["Plant"]
