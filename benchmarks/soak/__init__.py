"""Kills a centre and a shipper again and again at work, and compares them with an undisturbed pair.

It uses the tests' SFTP and PostgreSQL servers, so it needs the development packages.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Soak:
    """A kill counts once under each kind of work that some thread was doing when it came."""

    seed: int
    kills: int
    kills_mid_file: int
    files: int
    files_refused: int
    responses: int
    facts_compared: int
    kills_mid_job: int
    kills_mid_pickup: int
    kills_mid_delivery: int
    kills_mid_publish: int
    kills_elsewhere: int  # starting, recovering, polling or idle
    business_days: int
    job_runs: int
