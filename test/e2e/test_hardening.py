"""The hardening of the built programs, as binutils reads it."""
import platform
import re

import pytest

from outside_tools import tool


@pytest.mark.parametrize("name", ["aligate", "aligate-site"])
def test_the_programs_are_hardened(release_build, name):
    headers = tool("readelf", "--wide", "--segments", "--dynamic", "--dyn-syms", release_build / name).decode()
    for pattern in (r"FLAGS_1.*\bPIE\b", "GNU_RELRO", "BIND_NOW", r"GNU_STACK.* RW ", "__stack_chk_fail",
                    "__v?snprintf_chk"):
        assert re.search(pattern, headers), pattern
    if platform.machine() == "x86_64":
        code = tool("objdump", "--disassemble", "--no-show-raw-insn", release_build / name).decode()
        assert re.search(r"<main>:\n.*endbr64", code)
        # A large frame is touched a page at a time.
        assert re.search(r"sub +\$0x1000,%rsp\n.*(orq|movq) +\$0x0,\(%rsp\)", code)
