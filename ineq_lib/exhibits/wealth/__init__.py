"""The exhibits of the wealth application (the paper's section 6.1 and last appendix)."""
