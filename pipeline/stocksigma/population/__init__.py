"""Population models, shared by the harvest rules and the simulator."""
