"""Exact graph partitioning: Hager, Phan and Zhang's branch and bound, with stronger bounds."""
