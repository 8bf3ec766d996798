"""Running the notebooks in order, so that a failed run leaves earlier results whole."""
