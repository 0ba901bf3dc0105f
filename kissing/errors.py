"""The errors that the library raises on purpose."""

from __future__ import annotations


class KissingError(Exception):
    """Base of every error that the library raises on purpose. Its message is safe to print."""

    def __str__(self) -> str:
        return printable(super().__str__(), keep="\n")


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
        text = f"hypothesis fails: {self.hypothesis} (witness {self.witness}){detail}"
        return printable(text, keep="\n")


class VerificationError(KissingError):
    """An exact check refused an object that was offered as valid."""


class InvalidError(VerificationError):
    """The refused object is the user's own. Only this error gives a command exit status 1."""


def printable(text: str, keep: str = "") -> str:
    """Text from a file, with the characters that could steer a terminal escaped, but for `keep`."""
    if text.isprintable():
        return text
    unsafe = (c for c in set(text) if not c.isprintable() and c not in keep)
    return text.translate({ord(c): ascii(c)[1:-1] for c in unsafe})
