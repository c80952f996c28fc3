"""The running bench: waiting, measuring, recovering and parking, once, for every procedure."""
