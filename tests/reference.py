"""Expected values that were computed without this package."""

import json
from pathlib import Path

REFERENCE = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())
