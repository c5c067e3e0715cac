"""Where stations should stand, so that most people are within a short drive of one."""
