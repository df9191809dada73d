import subprocess
import sys
from pathlib import Path

import hybrid


def test_every_public_name_is_a_class_or_function_of_that_name():
    assert [getattr(hybrid, name).__name__ for name in hybrid.__all__] == hybrid.__all__


def test_help_loads_no_heavy_library():
    code = "import sys; from hybrid.cli.main import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    root = Path(hybrid.__file__).parents[1]
    assert subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True).returncode == 0
