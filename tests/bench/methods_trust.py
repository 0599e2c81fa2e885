"""The other methods on a sample of the negatives that the default's decision is checked on. They share that decision,
but offer it other poses, and weaker rivals."""

from evaluation import evaluate, highest_margin
from measure import heading, row
from methods import DENSE, STRUCTURAL
from recordings import Suite
from suites import cut_all, indoors, laser_in_laser, vision_in_laser

SEED = 300
STRIDE = 4


def main(folder):
    groups = cut_all([laser_in_laser, indoors, vision_in_laser], folder, SEED)
    heading("Negatives", "Method", "Queries", "Highest margin", "False")
    for name, suites in groups.items():
        methods = STRUCTURAL[1:] + ([] if "vision" in name else DENSE)
        samples = [evaluate(Suite(suite.map, suite.questions[::STRIDE]), methods) for suite in suites]
        for method, *trials in zip(methods, *samples, strict=True):
            if results := [result for trial in trials for result in trial.get("results", [])]:
                false = sum(result["result"] == "false" for result in results)
                row(name.replace("_", " "), f"`{method}`", len(results), f"{highest_margin(results):.2f}", false)
