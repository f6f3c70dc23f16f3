"""Tours under rules, as assignments in which a skipped stop is its own successor."""
