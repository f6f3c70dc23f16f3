"""Rules on which cities a tour visits, and when: one file for each."""
