"""The searches behind the kissing configurations in dimensions 32 to 40."""
