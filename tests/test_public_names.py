"""What `help` shows of the public names."""

import inspect
import re
import subprocess
import sys

import pytest

import treefpt

IDENTITIES = [
    function
    for name, function in inspect.getmembers(treefpt.identities, inspect.isfunction)
    if function.__module__ == "treefpt.identities" and not name.startswith("_")
]
PUBLIC = [getattr(treefpt, name) for name in treefpt.__all__] + IDENTITIES


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_each_explains_its_arguments_or_attributes(public):
    text = inspect.getdoc(public)
    if "Attributes\n---" in text and "Parameters\n---" not in text:
        return
    section = re.split(r"\n\w[\w ]*\n---", text.partition("Parameters\n---")[2])[0]
    entries = re.findall(r"^([*\w, ]*\w)(?: : .*)?\n    \S", section, re.MULTILINE)  # names, then their text
    explained = {name.strip(" *") for entry in entries for name in entry.split(",")}
    arguments = inspect.signature(public).parameters
    assert explained == set(arguments)
    assert not [name for name, argument in arguments.items() if "Any" in str(argument.annotation)]


def test_the_identities_need_no_import_of_their_own():
    code = "import treefpt; print(treefpt.identities.mean_hops(3, 0.5))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "9.0"
