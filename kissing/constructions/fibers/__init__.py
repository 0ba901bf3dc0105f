"""The fibre tensor product, and the inputs of its examples."""
