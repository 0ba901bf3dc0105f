"""The errors that the library raises on purpose."""

from __future__ import annotations


class KissingError(Exception):
    """Base of every error that the library raises on purpose."""


class InputError(KissingError, ValueError):
    """An argument or a file cannot be used. The message names the cause and the value."""


class HypothesisError(InputError):
    """The inputs of a construction break the named `hypothesis`, as `witness` shows."""

    def __init__(self, hypothesis: str, witness: object, detail: str = "") -> None:
        super().__init__(hypothesis, witness, detail)
        self.hypothesis = hypothesis
        self.witness = witness
        self.detail = detail

    def __str__(self) -> str:
        detail = f": {self.detail}" if self.detail else ""
        return f"hypothesis fails: {self.hypothesis} (witness {self.witness}){detail}"


class VerificationError(KissingError):
    """An exact check refused an object that was offered as valid."""


def printable(text: str) -> str:
    """Text from a file, with the characters that could steer a terminal escaped."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
