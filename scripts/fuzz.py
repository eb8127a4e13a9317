"""Feed one family of binary parsers damaged files, and report whatever is not data, a warning or a FormatError.

    python scripts/fuzz.py awx --seconds 180 [REAL_FILE ...]

It needs Linux and the test extra. The seeds and checks are those of tests/formats/test_damage.py. The first file
that shows each fault is kept in the output directory, with its traceback. If the process itself dies, the file named
``case`` there is what killed it.
"""

import argparse
import collections
import faulthandler
import itertools
import os
import random
import re
import resource
import signal
import sys
import time
import traceback
from pathlib import Path

MEMORY = 2 * 2**30
#: Over many cases, ecCodes comes to hold every version of its tables.
ECCODES_TABLES = 3 * 2**30
#: Of processor time, so that a busy machine finds no false hangs.
SECONDS_A_CASE = 20
#: By the clock. This ends the process, since nothing else interrupts a loop in a C library.
SECONDS_TO_EXIT = 300
#: What each family's files can be converted to.
TARGETS = {
    "awx": ("netcdf", "geotiff", "awx", "csv"),
    "nom": ("netcdf", "geotiff"),
    **dict.fromkeys(("avhrr", "mvisr"), ("netcdf",)),
    **dict.fromkeys(("atovs", "flat", "bufr", "wmo", "fy3"), ("netcdf", "l1c", "bufr")),
}


class Hang(BaseException):
    """A case ran out of time. No handler of ordinary errors catches it."""


def _hang(*_: object) -> None:
    raise Hang


def _kind(error: BaseException) -> str:
    """Tell faults apart by their type, their message without its numbers, and the last line of ours."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((frame for frame in reversed(frames) if f"satpy_nsmc{os.sep}" in frame.filename), frames[-1])
    message = re.sub(r"-?\d+", "N", str(error).partition("\n")[0])[:90]
    return f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}: {message}"


def fuzz(family: str, files: list[Path], seconds: float, number: int, output: Path) -> int:
    """Run cases for *seconds*, and count the kinds of fault."""
    from tests.builders import damage, seeds

    rng, path = random.Random(number), output / "case"
    chosen = [*seeds.seeds(family), *map(seeds.seed_of, files)]
    weights = [0.2 if len(seed.content) > 10**6 or "navigated" in seed.name else 1 for seed in chosen]  # Slow ones.
    ways = {
        "product": lambda seed: damage.through_product(path),
        "info": lambda seed: damage.through_info(path),
        "scene": lambda seed: damage.through_scene(path, seed.reader, rng),
        "quicklook": lambda seed: damage.through_command(path, rng, "quicklook"),
        "convert": lambda seed: damage.through_command(path, rng, "convert", "--to", rng.choice(TARGETS[family])),
    }
    shares = {"product": 7, "info": 1, "scene": 2, "quicklook": 7, "convert": 3}
    spent = dict.fromkeys(ways, 0.0)
    cases, outcomes, faults = (collections.Counter[str]() for _ in range(3))
    for case in itertools.takewhile(lambda _: sum(spent.values()) < seconds, itertools.count()):
        way, started = min(ways, key=lambda way: spent[way] / shares[way]), time.process_time()
        (seed,) = rng.choices(chosen, weights)
        how = rng.choice(damage.ways_to_damage(seed))
        path.unlink(missing_ok=True)
        path.write_bytes(how(seed, rng))
        signal.setitimer(signal.ITIMER_PROF, SECONDS_A_CASE)
        faulthandler.dump_traceback_later(SECONDS_TO_EXIT, exit=True)
        try:
            outcomes[ways[way](seed)] += 1
        except (Exception, Hang) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            if (kind := _kind(error)) not in faults:
                kept = path.rename(output / f"{family}-{number}-{case}")
                kept.with_suffix(".txt").write_text(traceback.format_exc(), encoding="utf-8")
                print(f"{kept} ({seed.name}, {how.__name__}, {way}): {kind}", flush=True)
            faults[kind] += 1
        signal.setitimer(signal.ITIMER_PROF, 0)
        cases[way] += 1
        spent[way] += time.process_time() - started
    faulthandler.cancel_dump_traceback_later()
    path.unlink(missing_ok=True)
    print(f"{family}: {cases.total()} cases {dict(cases)}, {dict(outcomes)}")
    print(f"{faults.total()} faults of {len(faults)} kinds")
    return len(faults)


def main() -> int:
    """Set the limits, and fuzz."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("family", choices=TARGETS)
    parser.add_argument("files", nargs="*", type=Path, help="sound files to damage beside the made-up ones")
    parser.add_argument("--seconds", type=float, default=180, help="of processor time (default: 180)")
    parser.add_argument("--seed", type=int, default=0, help="of the random numbers (default: 0)")
    parser.add_argument("-o", "--output-dir", type=Path, default=Path("build", "fuzz"), help="default: build/fuzz")
    args = parser.parse_intermixed_args()
    args.output_dir.mkdir(parents=True, exist_ok=True)
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    # Each thread would reserve address space of its own.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MALLOC_ARENA_MAX="1", SATPY_DOWNLOAD_AUX="False")
    memory = MEMORY + ECCODES_TABLES * (args.family == "wmo")
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    signal.signal(signal.SIGPROF, _hang)
    faulthandler.enable()
    return 1 if fuzz(args.family, args.files, args.seconds, args.seed, args.output_dir.resolve()) else 0


if __name__ == "__main__":
    sys.exit(main())
