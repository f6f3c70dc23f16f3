"""``auto`` for binary problems: enumeration if they are small, else search and then a proof."""
