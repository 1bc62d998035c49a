"""The error for anything that the user can put right."""


class InputError(ValueError):
    """A file, setting or value cannot be used. The message names it and gives the remedy.

    `settings` are the keys of those that would help, which each front end names in its own way.
    """

    def __init__(self, *message: object, settings: tuple[str, ...] = ()) -> None:
        super().__init__(*message)
        self.settings = settings
