"""The version of schottkylab. It lives here because every layer that writes a file stamps it with this."""

__version__ = "0.1.0"
