"""Gets replications computed: it plans, compiles, and feeds the devices."""
