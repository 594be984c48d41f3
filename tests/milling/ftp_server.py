"""Serves a folder with pyftpdlib on the loopback address, and prints where."""

import logging
import sys

from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.servers import FTPServer

logging.basicConfig(level=logging.ERROR)
FTPHandler.authorizer = DummyAuthorizer()
FTPHandler.authorizer.add_user("writer", "test", sys.argv[1], perm="elrw")
FTPHandler.authorizer.add_user("reader", "test", sys.argv[1], perm="elr")
server = FTPServer(("127.0.0.1", 0), FTPHandler)
print(f"127.0.0.1:{server.address[1]}", flush=True)
server.serve_forever()
