"""All else is in setup.cfg, which cannot both find the packages and ship `input/` as one more."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["hpcwall*"]), "hpcwall.examples"],
    package_dir={"hpcwall.examples": "input"},
)
