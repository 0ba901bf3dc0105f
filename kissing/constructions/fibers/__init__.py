"""The fibre tensor product."""
