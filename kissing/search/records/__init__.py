"""The one-purpose searches behind `kissing find`."""
