"""From rounded rows to an exact code. `rule` decides, and the other modules propose."""
