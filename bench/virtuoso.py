"""A private Virtuoso server, on the loopback interface."""

import contextlib
import socket
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from clients import Client, VirtuosoHttp, VirtuosoOdbc

GRAPH = "urn:bench"
START_SECONDS = 120

# The buffers come to 1.3 GB.  A query gets one thread, as it does in PostgreSQL.
SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
MaxCheckpointRemap = 40000

[TempDatabase]
DatabaseFile = temporary.db
TransactionFile = temporary.trx

[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
DirsAllowed = {sources}
CaseMode = 2
NumberOfBuffers = 170000
MaxDirtyBuffers = 130000
MaxQueryMem = 1G
ThreadsPerQuery = 1
CheckpointInterval = 0
SchedulerInterval = 0

[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerRoot = web
ServerThreads = 2
MaxKeepAlives = 10
KeepAliveTimeout = 3600

[SPARQL]
ResultSetMaxRows = 100000000
MaxQueryExecutionTime = 0
"""


@dataclass(frozen=True)
class Virtuoso:
    sql: VirtuosoOdbc
    sql_on_all_graphs: VirtuosoOdbc
    http: VirtuosoHttp

    def interfaces(self) -> dict[str, Client]:
        """Naming the graph helps some plans and hinders others.  The other graphs hold only Virtuoso's own data."""
        return {"ODBC": self.sql, "ODBC, all graphs": self.sql_on_all_graphs, "HTTP": self.http}

    def count(self) -> int:
        return int(self.sql.select("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", 1)[0][0])

    def load(self, triples: Path) -> None:
        """With its bulk loader."""
        self.sql.run("DELETE FROM DB.DBA.load_list")
        self.sql.run(f"ld_add('{triples}', '{GRAPH}')")
        self.sql.run("rdf_loader_run()")
        self.sql.run("checkpoint")


def free_ports() -> tuple[int, int]:
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


def wait_until_online(process: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while "Server online" not in log.read_text():
        if process.poll() is not None or time.monotonic() > deadline:
            raise SystemExit(f"Virtuoso did not start:\n{log.read_text()}")
        time.sleep(0.1)


@contextlib.contextmanager
def running(folder: Path, sources: Path) -> Iterator[Virtuoso]:
    """A server whose database is in the folder, and which may load the files in sources."""
    sql_port, http_port = free_ports()
    (folder / "web").mkdir(parents=True, exist_ok=True)
    (folder / "virtuoso.ini").write_text(SETTINGS.format(sql_port=sql_port, http_port=http_port, sources=sources))
    log = folder / "output.log"
    with log.open("w") as output:
        process = subprocess.Popen(["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"],
                                   cwd=folder, stdout=output, stderr=output)
    try:
        wait_until_online(process, log)
        yield Virtuoso(VirtuosoOdbc(sql_port, GRAPH), VirtuosoOdbc(sql_port, None), VirtuosoHttp(http_port, GRAPH))
    finally:
        process.terminate()
        process.wait()
