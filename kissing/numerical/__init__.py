"""Points as floats, in any dimension. Everything here proposes, and nothing decides."""
