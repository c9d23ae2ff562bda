"""From a study to blocks of replications, to devices, to a store, to performance measures."""
