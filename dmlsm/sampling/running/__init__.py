"""Run chains a stretch at a time, and collect their draws."""
