import pytest
from typer.testing import CliRunner

from femrad.cli.app import app


@pytest.fixture
def femrad(tmp_path, monkeypatch):
    """Run a command in this process, in an empty directory. Return what it says, or raise its error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stderr

    return run
