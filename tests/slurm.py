"""A real SLURM of one node on loopback, with a configuration and daemons of its own."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.processes import commands_in, family, free_port, kill, wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=2
MailProg=/bin/true
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=night Nodes=ALL Default=YES State=UP
"""


@contextmanager
def slurm():
    """Meanwhile `SLURM_CONF` points every command at it."""
    path = f"{os.environ['PATH']}:/usr/sbin"
    tools = {
        name: shutil.which(name, path=path)
        for name in ("mungekey", "munged", "slurmctld", "slurmd", "sbatch")
    }
    if not all(tools.values()):
        pytest.skip("needs Debian's slurmctld, slurmd, slurm-client and munge")
    host = socket.gethostname().partition(".")[0]
    with TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        folder, ports = Path(scratch), (free_port(), free_port())
        for name in ("state", "spool"):
            (folder / name).mkdir()
        (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        text = CONFIGURATION.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
        (folder / "slurm.conf").write_text(text)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        subprocess.run([tools["mungekey"], "--create", f"--keyfile={folder}/munge.key"], check=True)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        with commands_in(folder) as command:
            command.spawn(
                [tools["munged"], "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
            )
            wait_for((folder / "munge.socket").exists)
            daemons = [command.spawn([tools[name], "-D"]) for name in ("slurmctld", "slurmd")]

            def is_idle():
                assert all(daemon.poll() is None for daemon in daemons), [
                    log.read_text() for log in folder.glob("slurm*.log")
                ]
                return ask("sinfo", "--noheader", "--format=%T") == ["idle"]

            wait_for(is_idle, pause=0.3)
            try:
                yield daemons
            finally:
                ask("scancel", "--me")
                wait_for(lambda: not jobs(), seconds=120, pause=0.3)
                kill([process for daemon in daemons for process in family(daemon)])


def ask(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.split()


def jobs(*options):
    return ask("squeue", "--noheader", "--format=%i", *options)
