"""A thread that works beside the service's loop until it is asked to stop."""

import threading
from abc import ABC, abstractmethod

_STOP_SECONDS = 10


class BackgroundThread(ABC):
    """Runs `_serve`, which must return soon after `_stopping` is set."""

    def __init__(self, name: str) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(_STOP_SECONDS)

    @abstractmethod
    def _serve(self) -> None: ...
