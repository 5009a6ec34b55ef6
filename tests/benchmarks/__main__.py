"""Run every benchmark, or those that are named: `python -m tests.benchmarks --help`."""

from tests.benchmarks import bursts, class_speed, combinations, engine_speed, file_speed, page_speed
from tests.benchmarks.running import main

modules = engine_speed, bursts, file_speed, page_speed, class_speed, combinations
main(*(benchmark for module in modules for benchmark in module.BENCHMARKS))
