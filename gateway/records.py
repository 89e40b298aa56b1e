"""The model of each shipped record layout, such as `U01`, made when it is first asked for.

Editors and type checkers read records.pyi instead, which `make golden` writes from the specs.
"""

from gateway.flatfile import load_catalogue
from gateway.library.record_models import Record, class_name, model_of

_LAYOUTS = {class_name(name): layout for name, layout in load_catalogue().records.items()}
__all__ = list(_LAYOUTS)


def __getattr__(name: str) -> type[Record]:
    if name not in _LAYOUTS:
        raise AttributeError(
            f"no shipped record is called {name!r}: for a home's, use record_model"
        )
    return model_of(_LAYOUTS[name])


def __dir__() -> list[str]:
    return __all__
