"""From raw snapshots to each study's data: splices, rebasing and stand-ins."""
