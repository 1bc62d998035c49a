"""What can go wrong with an instrument."""


class _Remediable(Exception):
    """`settings` are the keys of those that would help, which each front end names in its own way."""

    def __init__(self, *message: object, settings: tuple[str, ...] = ()) -> None:
        super().__init__(*message)
        self.settings = settings


class SettingError(_Remediable, ValueError):
    """A setting is outside what the instrument can do. It was refused, not clipped."""


class InstrumentError(_Remediable, RuntimeError):
    """The instrument refused a command, or answered in a way that cannot be trusted."""


class LinkError(InstrumentError):
    """The instrument cannot be reached, or did not answer in time."""


class CannotOpenError(LinkError):
    """Nothing could be sent: the back end, the port or the network is in the way."""


class BusyError(CannotOpenError):
    """Another run or program on this computer has the instrument. Nothing was sent to it."""


class UnreadableError(LinkError):
    """Bytes arrived on connecting, but no whole reply."""


class OtherInstrumentError(InstrumentError):
    """Something else answers at the address, and calls itself `identity`."""

    identity = ""


class InterlockError(InstrumentError):
    """The fixture is open, so someone may be about to touch the device."""


class InputRatingError(InstrumentError):
    """Going on would drive more current than the ammeter's input is rated for."""
