"""What every capability is given and what it gives back: the study, and the protocol of a block."""
