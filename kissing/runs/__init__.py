"""What every long job shares: its budget, workers, Ray, run folder, lock and checkpoint."""

from kissing.runs.budget import TimeUp, time_limit
from kissing.runs.job import Job, Run, RunOptions, run_job
from kissing.runs.largest import Outcome, Search, SearchResult, run_search
from kissing.runs.run_folder import RunFolder
from kissing.runs.workers import Player

__all__ = [
    "Job",
    "Outcome",
    "Player",
    "Run",
    "RunFolder",
    "RunOptions",
    "Search",
    "SearchResult",
    "TimeUp",
    "run_job",
    "run_search",
    "time_limit",
]
