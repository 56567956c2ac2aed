"""The files in test/layouts/, which are our own, one of each format."""

from mapf_local_ros import convert
from support.problems import ROOT

FOLDER = ROOT / "test" / "layouts"
CHOICES = {"building.yaml": {"graph": 0}, "plant.lif.json": {"vehicle_type": "fork"}}
NAMES = sorted(file.name for file in FOLDER.iterdir())


def read(name, **choices):
    return convert(FOLDER / name, **(choices or CHOICES.get(name, {})))


def changed(folder, name, *replacements, encoding="utf-8", newline="\n"):
    text = (FOLDER / name).read_text("utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    (folder / "file").write_text(text, encoding, newline=newline)  # the name gives nothing away
    return convert(folder / "file", **CHOICES.get(name, {}))
