"""What every long job shares: its budget, workers, Ray, run folder, lock and checkpoint."""
