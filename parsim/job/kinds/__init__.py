"""How each kind of model joins a job."""
