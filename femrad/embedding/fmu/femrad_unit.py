"""The script that each unit carries. pythonfmu3's library looks in it for a class of this form."""

import sys
from typing import Any

from pythonfmu3 import Fmi3Slave


class FemradUnit(Fmi3Slave):
    def __new__(cls, **arguments: Any) -> Any:
        # The library would crash if this script itself failed to import.
        try:
            from femrad.embedding.fmu.slave import Slave
        except ImportError as error:
            raise ImportError(
                f"this unit needs femrad, which the Python in {sys.prefix} cannot import ({error}). Install "
                "femrad there, or set PYTHONPATH to the site-packages that has it."
            ) from None
        return Slave(**arguments)

    # The description says that states cannot be serialised. A host that tries is told when it sets one.
    @staticmethod
    def _fmu_state_to_bytes(state: Any) -> bytes:
        return b""

    @staticmethod
    def _fmu_state_from_bytes(state: bytes) -> None:
        return None
