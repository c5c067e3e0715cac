"""What each unit should do now: life first, then attendance, then cover, then money."""
