"""``sentinel fetch``."""

from sentinel_core.cli.terminal import progress_on_stderr
from sentinel_core.readers import ctu_uhb


def fetch() -> None:
    """Download the 552 CTU-UHB recordings from PhysioNet into the cache, and print their folder.

    It carries on where it stopped, and checks every file. SENTINEL_DATA_URL names a mirror.
    """
    with progress_on_stderr("Downloading CTU-UHB") as show:
        folder = ctu_uhb.download(lambda progress: show(progress.done, progress.total))
    print(folder)
