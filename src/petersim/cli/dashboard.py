"""`petersim dashboard`."""

import os
import tempfile

from petersim.cli.arguments import Parser
from petersim.cli.servers import serve
from petersim.errors import PACKAGE, require_extra

PORT = 8501
SETTINGS = {
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "server.maxUploadSize": "300",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": "false",
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
    "logger.hideWelcomeMessage": "true",  # it would look up this machine's public address
}


def main(arguments: list[str]) -> None:
    parser = Parser("dashboard")
    parser.add_server(PORT)
    flags = parser.read(arguments)
    require_extra("streamlit", "dashboard")

    def command(port: int) -> list[str]:
        settings = SETTINGS | {"server.address": flags.host, "server.port": port}
        options = [f"--{name}={value}" for name, value in settings.items()]
        app = PACKAGE / "dashboard" / "entry" / "app.py"
        return ["streamlit", "run", str(app), *options, "--", str(flags.output_dir)]

    # The server is killed and so cannot clear up, and its scratch folder holds users' uploads.
    with tempfile.TemporaryDirectory(prefix="petersim-", ignore_cleanup_errors=True) as scratch:
        serve("Dashboard", command, flags, PORT, env=os.environ | {"TMPDIR": scratch})
