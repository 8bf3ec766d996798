"""From a survey's raw files to an interval for each household's savings."""

from ineq_lib.readers.elsa.sample import Sample, load_sample, save_sample

__all__ = ["Sample", "load_sample", "save_sample"]
