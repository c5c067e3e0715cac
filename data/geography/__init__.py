"""Roads, travel times and the coast."""
