import subprocess

from tests.places import judge, shared


def schema_errors(paths):
    """What xmllint finds against PTB's schema."""
    command = [judge("xmllint"), "--noout", "--nonet", "--schema", shared("dcc-schema") / "dcc.xsd", *paths]
    lines = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    errors = [line for line in lines if not line.endswith(" validates")]
    assert errors or len(lines) == len(paths)
    return errors
