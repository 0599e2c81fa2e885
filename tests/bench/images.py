"""Camera images in laser maps: by colour and by intensity, on the real road and on simulated terrestrial scans."""

import configparser
import subprocess

from measure import heading
from programs import BUILD
from recordings import DATA

CASE = DATA / "cases" / "image-in-laser"


def main(_folder):
    settings = configparser.ConfigParser()
    settings.read(CASE / "case.ini")
    road = [DATA / settings["case"]["map"], CASE, *settings["case"]["camera"].split(",")]
    for title, words in {
        "Road, by colour": ["colour", "plain,mirrored,cut,displaced,intrinsics,calibration", *road],
        "Road, by intensity": ["intensity", "plain", *road],
        "Simulated stations, by intensity": ["intensity", "plain,mirrored,displaced,calibration"],
    }.items():
        heading(title, "Result")
        subprocess.run([BUILD / "tests" / "wm-images", *words], check=True)
