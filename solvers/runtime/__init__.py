"""The state of one solve: its options, clock, threads and reports."""
