"""What Meshwood raises, and what it warns of."""


class MeshwoodError(ValueError):
    """Input that Meshwood cannot accept. The message names the cause and the place."""


class LimitError(MeshwoodError):
    """Input that claims more than the `Limits` in force allow."""


class MeshwoodWarning(UserWarning):
    """Something in the input could not be carried to the output."""
