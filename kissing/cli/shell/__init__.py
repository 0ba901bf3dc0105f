"""What the commands share: options, reading a code, reports and the standard streams."""
