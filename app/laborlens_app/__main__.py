import sys

from laborlens.runtime.worker import WORKER_FLAG, serve
from laborlens_app.commands.cli import main

if sys.argv[1:] == [WORKER_FLAG]:
    serve()
sys.exit(main())
