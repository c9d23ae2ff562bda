"""What only a GPU needs: full batches, timed programs, and moments taken on the device."""
