"""Whether ARM64 functions do their work in NEON: `objdump -d ... | neon_loops.py FUNCTION...`.

A function passes if its busiest innermost loop has more vector arithmetic than scalar. Loops come
from the flow of control, because a compiler also jumps backwards where there is none.
"""

import re
import sys

INSTRUCTION = re.compile(r"^ *([0-9a-f]+):\s+(.*)$", re.MULTILINE)
BRANCH = re.compile(r"(?:b|b\.\w+|[ct]bn?z)\s.*?\b([0-9a-f]+) <")
NO_NEXT = re.compile(r"(b|br|ret)(\s|$)")
VECTOR = re.compile(r"(f(add|sub|mul|div|mla|mls)|add|sub|smax)\s+v\d+\.(4s|2d),")
SCALAR = re.compile(r"fn?(add|sub|mul|div|madd|msub)\s+[sd]\d")


def successors(code):
    after = {}
    for address, text in code.items():
        after[address] = set() if NO_NEXT.match(text) else {address + 4}
        if branch := BRANCH.match(text):
            after[address].add(int(branch[1], 16))
    return after


def reached(start, edges, within):
    seen, waiting = set(), [start]
    while waiting:
        new = edges[waiting.pop()] & within - seen
        seen |= new
        waiting += new
    return seen


def innermost_loops(within, after, before):
    left = set(within)
    for address in sorted(within):
        if address in left and any(source >= address for source in before[address]):
            loop = reached(address, after, within) & reached(address, before, within)
            if loop:
                left -= loop
                entries = {each for each in loop if before[each] - loop} or {address}
                yield from list(innermost_loops(loop - entries, after, before)) or [loop]


def busiest_loop(listing):
    """Its counts of vector and of scalar arithmetic instructions."""
    code = {int(address, 16): text for address, text in INSTRUCTION.findall(listing)}
    after, before = successors(code), {address: set() for address in code}
    for source, targets in after.items():
        for target in targets & code.keys():
            before[target].add(source)
    counts = [
        [sum(bool(kind.match(code[address])) for address in loop) for kind in (VECTOR, SCALAR)]
        for loop in innermost_loops(set(code), after, before)
    ]
    return max(counts, key=sum, default=[0, 0])


def main(names):
    # A specialised copy has a suffix, as in name.constprop.0.
    functions = re.findall(r"^[0-9a-f]+ <(\w+)[^>]*>:\n((?:.+\n)+)", sys.stdin.read(), re.MULTILINE)
    if missing := set(names) - {name for name, _ in functions}:
        sys.exit(f"not in the disassembly: {', '.join(sorted(missing))}")
    loops = [(name, *busiest_loop(listing)) for name, listing in functions if name in names]
    for name, vector, scalar in loops:
        verdict = "NEON" if vector > scalar else "SCALAR"
        print(f"  {name:18} {vector:3} vector, {scalar:3} scalar: {verdict}")
    sys.exit(any(vector <= scalar for _, vector, scalar in loops))


if __name__ == "__main__":
    main(sys.argv[1:])
