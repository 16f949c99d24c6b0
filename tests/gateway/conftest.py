import pytest


@pytest.fixture
def receive(pipe, tmp_path):
    """Runs `receive` on some lines, with some schemas."""

    def receive(lines, schemas, *flags):
        for number, schema in enumerate(schemas):
            schema.save(tmp_path / f"{number}.toml")
            flags += "--schema", tmp_path / f"{number}.toml"
        return pipe([f"{line}\n" for line in lines], "receive", *flags)

    return receive
