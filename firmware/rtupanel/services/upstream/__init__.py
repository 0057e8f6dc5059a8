"""What the panel answers on its second port. Nothing here can reach an instrument or an output."""
