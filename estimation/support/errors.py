"""The one error that bad input raises, in every layer."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend.

    `key` is the setting at fault, where there is one, so that a form can point to it.
    """

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key
