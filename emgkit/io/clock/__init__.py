"""From stamps to seconds and a rate, for every format."""
