"""The error for anything that the user can put right."""

from schottkylab.storage.settings import Namer, as_options, sentences


class InputError(ValueError):
    """A file, setting or value cannot be used. The message names it and gives the remedy.

    `settings` are the keys of those that would help, which each front end names in its own way. The error's text is
    `message` with their options.
    """

    def __init__(self, *message: object, settings: tuple[str, ...] = ()) -> None:
        super().__init__(*message)
        self.settings = settings

    @property
    def message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return worded(self)


def worded(said: object, name: Namer = as_options) -> str:
    """Any error or note, with the `settings` that it may carry as `name` calls them."""
    return sentences(said.message if isinstance(said, InputError) else str(said), name(getattr(said, "settings", ())))
