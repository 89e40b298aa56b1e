"""How files reach the gateway and leave it."""
