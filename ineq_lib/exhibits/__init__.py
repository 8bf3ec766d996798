"""The figures, tables and report of the replication."""
