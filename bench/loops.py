"""Counts the instructions in the CPU kernels' loops, and asks llvm-mca for their cycles on processors that are not at hand.

Usage: python3 -m bench.loops AMD64_PROGRAM ARM64_PROGRAM
"""
import re
import statistics
import subprocess
import sys
from typing import NamedTuple

LLVM = "16"
# Each of these kernels is a filter's whole step on a grey picture.
STEPS = {
    "heat": "heat_2d1c_1",
    "perona-malik, neighbor": "peronaMalik_neighbor_2d1c_1",
    "perona-malik, central": "peronaMalik_2d1c_1",
    "fourth-order": "fourthOrder_2d1c_1",
    "shock": "shock_2d1c_1",
    "neighbor, fast precision": "fast_peronaMalik_neighbor_2d1c_1",
    "fourth-order, fast precision": "fast_fourthOrder_2d1c_1",
    "shock, fast precision": "fast_shock_2d1c_1",
}
CORES = {"neon": ["apple-m1", "neoverse-n2"], "avx2": ["skylake", "znver2", "znver3"], "avx512": ["icelake-server"]}


class Loop(NamedTuple):
    instructions: list[str]
    samples: int

    def per_sample(self) -> float:
        return len(self.instructions) / self.samples


def output(*command: str, text: str = "") -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def loop_of(listing: str, tier: str) -> Loop:
    """Takes the longest span that a jump closes, but for the jump to the start after growing the stack."""
    code = [(int(address, 16), text) for address, text in re.findall(r"^ *([0-9a-f]+):\s+(.*)$", listing, re.MULTILINE)]
    spans = []
    for address, text in code:
        if (jump := re.match(r"(?:b|b\.\w+|j\w+)\s+0x([0-9a-f]+) <", text)) and code[0][0] < int(jump[1], 16) < address:
            spans.append([line for at, line in code if int(jump[1], 16) <= at <= address])
    body = max(spans, key=len)
    if tier == "portable":
        return Loop(body, 1)
    # The last instruction before the jump counts samples, or on x86 their bytes.
    return Loop(body, int(re.findall(r"[#$](\w+)", body[-2])[0], 0) // (1 if tier == "neon" else 4))


def loops_of(program: str) -> dict[tuple[str, str], Loop]:
    """Gives the loops by tier and kernel."""
    listing = output(f"llvm-objdump-{LLVM}", "--disassemble", "--no-show-raw-insn", program)
    functions = re.findall(r"/kernels\.(neon|avx2|avx512|portable)_(\w+)(\.abi0)?>:\n(.*?)\n\n", listing, re.DOTALL)
    # An assembly function has a wrapper of the same name, without the suffix.
    return {(tier, name): loop_of(body, tier) for tier, name, suffix, body in functions if suffix or tier == "portable"}


def cycles(loop: Loop, tier: str, core: str) -> float:
    turns, triple = 200, "aarch64" if tier == "neon" else "x86_64"
    report = output(f"llvm-mca-{LLVM}", f"-mtriple={triple}", f"-mcpu={core}", f"-iterations={turns}", text="\n".join(loop.instructions[:-1]))
    return int(re.findall(r"Total Cycles: +(\d+)", report)[0]) / turns / loop.samples


def main(amd64: str, arm64: str) -> None:
    loops = loops_of(amd64) | loops_of(arm64)
    cores = [(tier, core) for tier, names in CORES.items() for core in names]
    print("| Step | Portable instructions | NEON instructions |", " | ".join(core for _, core in cores), "|")
    print("|---" * (3 + len(cores)) + "|")
    for step, name in STEPS.items():
        figures = [loops[tier, name].per_sample() for tier in ("portable", "neon")] + [cycles(loops[tier, name], tier, core) for tier, core in cores]
        print("|", step, "|", " | ".join(f"{figure:.2f}" for figure in figures), "|")
    shares = [loop.per_sample() / loops["portable", name].per_sample() for (tier, name), loop in loops.items() if tier == "neon"]
    print(f"\nOver all {len(shares)} kernels NEON takes a median {statistics.median(shares):.2f} of the portable instructions, "
          f"at most {max(shares):.2f}, and more than a third in {sum(share > 1 / 3 for share in shares)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
