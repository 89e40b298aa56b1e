"""A flat-file gateway for Britain's gas market. docs/reference/python.md describes the names here.

Each name is imported when it is first used, since every command imports this package. None may be
that of a subpackage, such as `home`: importing the subpackage would replace it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Fault",
    "FaultyFileError",
    "GatewayError",
    "OpenHome",
    "Record",
    "energy",
    "open_home",
    "read_file",
    "read_json",
    "record_model",
    "records",
    "write_file",
]

_MODULES = {
    "Fault": "gateway.flatfile.faults",
    "FaultyFileError": "gateway.library.reading",
    "GatewayError": "gateway.errors",
    "OpenHome": "gateway.library.homes",
    "Record": "gateway.library.record_models",
    "energy": "gateway.library.formula",
    "open_home": "gateway.library.homes",
    "read_file": "gateway.library.reading",
    "read_json": "gateway.library.from_json",
    "record_model": "gateway.library.record_models",
    "write_file": "gateway.library.writing",
}

if TYPE_CHECKING:
    from gateway import records
    from gateway.errors import GatewayError
    from gateway.flatfile.faults import Fault
    from gateway.library.formula import energy
    from gateway.library.from_json import read_json
    from gateway.library.homes import OpenHome, open_home
    from gateway.library.reading import FaultyFileError, read_file
    from gateway.library.record_models import Record, record_model
    from gateway.library.writing import write_file
else:

    def __getattr__(name: str) -> object:
        if name == "records":
            return import_module("gateway.records")
        if name not in _MODULES:
            raise AttributeError(f"module 'gateway' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_MODULES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
