"""Time ``import moedc`` and ``moedc --help`` beside ``import numpy``, each in a new process."""

import statistics
import subprocess
import sys
import time

COMMANDS = {
    "import numpy": ["-c", "import numpy"],
    "import moedc": ["-c", "import moedc"],
    "import moedc; moedc.minimize": ["-c", "import moedc; moedc.minimize"],
    "moedc --help": ["-m", "moedc", "--help"],
}
REPEATS = 21


def main() -> None:
    """Print the median times as a Markdown table."""
    seconds: dict[str, list[float]] = {name: [] for name in COMMANDS}
    for _ in range(REPEATS):
        for name, words in COMMANDS.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
            seconds[name].append(time.perf_counter() - began)
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    print("\n| Command | ms | Over NumPy |\n|---|---|---|")
    for name, median in medians.items():
        print(f"| `{name}` | {1000 * median:.0f} | {median / medians['import numpy']:.2f}× |")


if __name__ == "__main__":
    main()
