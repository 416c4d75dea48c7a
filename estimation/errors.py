"""The one error that bad input raises, in every layer."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""
