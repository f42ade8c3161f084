from tests.live.loopback import lsl

__all__ = ["lsl"]
