"""A text file of everything said to and by an instrument, to send with a report of a problem."""

from schottkylab.acquisition.transcript import save_transcript

__all__ = ["save_transcript"]
