from types import SimpleNamespace

import pytest

from srtd_cli import shell

WORDS = ["srtd", "C:\\My scans\\it's 100%.png", "--rect", "1,2,3,4", "%TEMP%&x", "-o", "new one\\"]


@pytest.mark.parametrize(
    ("platform", "is_powershell", "line"),
    [
        ("linux", False, r"""srtd 'C:\My scans\it'"'"'s 100%.png' --rect 1,2,3,4 '%TEMP%&x' -o 'new one\'"""),
        ("win32", False, r'''srtd "C:\My scans\it's 100%.png" --rect "1,2,3,4" ""^%"TEMP%&x" -o "new one\\"'''),
        ("win32", True, r"""srtd 'C:\My scans\it''s 100%.png' --rect '1,2,3,4' '%TEMP%&x' -o 'new one\'"""),
    ],
)
def test_each_shell_gets_its_own_quoting(monkeypatch, platform, is_powershell, line):
    monkeypatch.delenv("MSYSTEM", raising=False)
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(shell, "_is_in_powershell", lambda: is_powershell)
    assert shell.joined(WORDS) == line
