"""Stand-ins for sbatch, squeue, scancel and sinfo, which run a job's script on this machine.

Run as `python fake_slurm.py FOLDER COMMAND ARGUMENTS`. In the folder, each live job has a file
`ID.job` that holds its script. Jobs stay queued while `hold` exists, sbatch fails with the text of
`refusal` if that exists, `nodes` is what sinfo prints, and `options` has sbatch's last. As in
SLURM, a job that was sent with `--clusters` is seen only with the same option.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_JOB = """
while [ -e hold ] || [ ! -e $$.job ]; do sleep 0.05; done
SLURM_JOB_ID=$$ bash $$.job
rm $$.job
"""


def sbatch(*words: str) -> None:
    *options, script = words
    Path("options.new").write_text(" ".join(options))
    Path("options.new").rename("options")
    if Path("refusal").exists():
        sys.exit(Path("refusal").read_text())
    with Path("log").open("ab") as log:
        job = subprocess.Popen(["sh", "-c", _JOB], stdout=log, stderr=log, start_new_session=True)
    Path(f"{job.pid}.new").write_text(Path(script).read_text())
    Path(f"{job.pid}.new").rename(f"{job.pid}.job")
    print(f"Submitted batch job {job.pid}")


def squeue(*words: str) -> None:
    for job in _jobs(words):
        print(job.stem, "PENDING Priority" if Path("hold").exists() else "RUNNING None")


def scancel(*words: str) -> None:
    for job in _jobs(words):
        with suppress(FileNotFoundError, ProcessLookupError):
            names = [word.replace("--name", "--job-name") for word in words if "--name=" in word]
            if job.stem in words or any(name in job.read_text() for name in names):
                os.killpg(int(job.stem), signal.SIGKILL)
                job.unlink()


def _jobs(words: tuple[str, ...]) -> list[Path]:
    options = Path("options").read_text().split() if Path("options").exists() else []
    asked, sent = ([w for w in each if w.startswith("--clusters=")] for each in (words, options))
    if asked:
        print("CLUSTER:", asked[0].partition("=")[2])
    return list(Path().glob("*.job")) if asked == sent else []


def sinfo(*_: str) -> None:
    print(Path("nodes").read_text())


COMMANDS = {command.__name__: command for command in (sbatch, squeue, scancel, sinfo)}

if __name__ == "__main__":
    os.chdir(sys.argv[1])
    COMMANDS[sys.argv[2]](*sys.argv[3:])
