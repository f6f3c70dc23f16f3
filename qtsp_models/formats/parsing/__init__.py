"""From bytes to lines, cells, numbers and labels, for every format alike."""
