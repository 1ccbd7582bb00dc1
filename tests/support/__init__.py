"""What several test files share, with a module for each job."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
