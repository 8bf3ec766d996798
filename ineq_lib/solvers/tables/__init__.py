"""Methods for brackets with means or facts, at a cost that is free of the number of units."""
