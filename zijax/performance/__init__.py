"""From replications to measures of performance. It knows no device and no file."""
