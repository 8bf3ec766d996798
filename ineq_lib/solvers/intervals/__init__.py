"""Methods for rows that may overlap, with no fact but perhaps the overall mean."""
