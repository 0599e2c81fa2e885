"""The inverted lists beside FLANN and exact search, on real descriptors."""

from measure import run_inside
from recordings import read_case


def main(_folder):
    print("\n" + run_inside("wm-matchers", read_case("vision-in-laser")), end="")
