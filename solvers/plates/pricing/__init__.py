"""The patterns of one plate, stage by stage."""
