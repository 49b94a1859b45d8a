"""Joint angles, gait events and the ankle linkage."""
