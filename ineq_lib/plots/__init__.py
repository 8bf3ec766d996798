"""Drawing. Import these modules only when a plot is wanted, since they load matplotlib."""
