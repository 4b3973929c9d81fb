import sys

from laborlens_app.cli import main

sys.exit(main())
