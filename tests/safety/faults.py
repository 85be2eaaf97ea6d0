"""Run a job in a process of its own, with a fault just before one of its changes to the disk.

A `Writer` does the job's long work once and stops before its first change. Each attempt is a fork from there.
"""

import errno
import gc
import io
import os
import resource
import signal
import sys
import traceback
from multiprocessing import Pipe
from pathlib import Path

from migabm import InputError, staging

KILLED = -signal.SIGKILL
_CHANGES = {"open", "os.mkdir", "os.rename", "os.link", "os.remove", "os.rmdir", "shutil.rmtree"}


class Writer:
    def __init__(self, job, folder):
        self._line, theirs = Pipe()
        self._process = os.fork()
        if not self._process:
            _Child(theirs, folder).run(job)
        theirs.close()
        assert self._receive() == "ready"

    def attempt(self, fault=None, at=0, meanwhile=None):
        """The exit code, standard error, and the changes made. The fault "pause" calls `meanwhile`."""
        self._line.send((fault, at))
        errors, changes = "", []
        while not isinstance(message := self._receive(), int):
            if message == "paused":
                self._line.send(meanwhile())
            else:
                errors, changes = message
        return message, errors, changes

    def close(self):
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)
        self._line.close()

    def _receive(self):
        assert self._line.poll(300), "The job hangs."
        return self._line.recv()


class _Child:
    def __init__(self, line, folder):
        self.line, self.folder, self.changes, self.plan = line, f"{folder}/", [], None

    def run(self, job):
        code = 1
        sys.stdout, sys.stderr = io.StringIO(), io.StringIO()
        staging._PATIENCE = 0
        try:
            sys.addaudithook(self.hear)
            job()
            code = 0
        except SystemExit as stop:
            code = stop.code
        except InputError as error:
            code = 2
            print(f"Error: {error}", file=sys.stderr)
        except BaseException:
            traceback.print_exc()
        finally:
            self.line.send((sys.stderr.getvalue(), self.changes))
            os._exit(code)

    def hear(self, event, arguments):
        if event not in _CHANGES or isinstance(arguments[0], int):
            return
        if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            return
        path = os.fsdecode(arguments[event in ("os.link", "os.rename")])
        if not str(Path(path).absolute()).startswith(self.folder) or (
            event == "os.mkdir" and Path(path).is_dir()
        ):
            return
        if self.plan is None:
            self.plan = self.serve()
        fault, at = self.plan
        self.changes.append((event, path))
        if len(self.changes) - 1 == at:
            self.strike(fault)

    def serve(self):
        """Fork for each attempt. Only the forks return."""
        gc.disable()  # Else each fork would copy the memory that the collector walks.
        self.line.send("ready")
        while True:
            plan = self.line.recv()
            if not (process := os.fork()):
                return plan
            self.line.send(os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]))

    def strike(self, fault):
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        elif fault == "starve":  # From now on, the system fails every write part of the way through.
            resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))
        elif fault == "refuse":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        elif fault == "pause":
            self.line.send("paused")
            self.line.recv()
