"""The game in torch: many episodes advance together on one device, in single precision."""
