"""One file for each method. `choose` picks the method and `check` verifies its answer."""
