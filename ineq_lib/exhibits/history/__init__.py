"""The historical application: published tables, their bounds, and Figures 2 and 3."""
