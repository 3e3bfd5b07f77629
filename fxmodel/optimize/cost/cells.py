"""What the RTL's building blocks take on a 7-series FPGA."""

import math
from dataclasses import dataclass

# An 18 kb block RAM's widths, by address bits.
_BLOCK_SHAPES = {9: 36, 10: 18, 11: 9, 12: 4, 13: 2, 14: 1}
# Yosys prefers an 18 kb block to more than this many LUTs of memory.
_LUTS_WORTH_A_BLOCK = 64


@dataclass(frozen=True)
class Cells:
    logic: float = 0  # LUTs of adders, comparators, multiplexers and tables
    memory: float = 0  # LUTs of distributed RAM and shift registers
    dsps: float = 0
    brams: float = 0  # of 36 kb

    def __add__(self, other: "Cells") -> "Cells":
        return Cells(
            self.logic + other.logic,
            self.memory + other.memory,
            self.dsps + other.dsps,
            self.brams + other.brams,
        )

    def __rmul__(self, count: float) -> "Cells":
        return Cells(count * self.logic, count * self.memory, count * self.dsps, count * self.brams)


def clog2(count: int) -> int:
    return max(count - 1, 0).bit_length()


def logic(*bits: float) -> Cells:
    """A LUT for each bit of an adder, or of a multiplexer of up to four words."""
    return Cells(logic=sum(bits))


def select(width: float, words: int) -> Cells:
    return logic(width * (words - 1) / 3)


def rom(width: float, address_bits: int) -> Cells:
    return logic(width * max(2.0 ** (address_bits - 6), 0.5 + address_bits / 12))


def registered_rom(width: int, address_bits: int) -> Cells:
    small = rom(width, address_bits)
    return small if small.logic < 2 * _LUTS_WORTH_A_BLOCK else block_ram(width, address_bits)


def delay(width: float, cycles: int) -> Cells:
    """Short delays are flip-flops."""
    return Cells(memory=width * math.ceil(cycles / 32) if cycles >= 3 else 0)


def ram(width: int, address_bits: int) -> Cells:
    """Four LUTs hold 32 × 6 or 64 × 3 bits. Half a group is the mean waste, kept smooth."""
    if address_bits <= 5:
        return Cells(memory=4 * (width + 2.5) / 6)
    groups = 1 << (address_bits - 6)
    return Cells(memory=4 * (width + 1) / 3 * groups) + select(width, groups)


def block_ram(width: int, address_bits: int, forced: bool = False) -> Cells:
    halves = min(
        math.ceil(width / bits) * 2 ** max(address_bits - address, 0)
        for address, bits in _BLOCK_SHAPES.items()
    )
    small = ram(width, address_bits)
    worth = forced or small.memory > _LUTS_WORTH_A_BLOCK * halves
    return Cells(brams=halves / 2) if worth else small


def product(first: int, second: int) -> Cells:
    """A DSP48 multiplies 25 by 18 bits. Longer words are cut into pieces of 17, and added."""
    long, short = max(first, second), min(first, second)
    pieces = math.ceil(max(long - 8, 1) / 17) * math.ceil(max(short - 1, 1) / 17)
    return Cells(dsps=pieces) + logic((pieces - 1) * (long + short) / 2)


def multiply(first: int, second: int) -> Cells:
    """dmala_multiply, which cuts its first word into limbs."""
    limbs = (first - 2) // 17 + 1
    if limbs == 1:
        return product(first, second)
    low = product(18, second) + logic(17 + second)
    return (limbs - 1) * low + product(first - 17 * (limbs - 1), second)


def complex_products(first: int, second: int, total: int, parallel: bool) -> Cells:
    """dmala_matrix_product: one part at a time, or both side by side."""
    part = 2 * product(first, second) + logic(first + second, total)
    return 2 * part + logic(total) if parallel else part + logic(2 * second)


def quantize(width: int) -> Cells:
    return logic(1.5 * width)


def shifter(width: int, amount_bits: int, word: int) -> Cells:
    """Each stage shifts by one base-4 digit, and keeps only the bits that later ones can reach."""
    stages = range(math.ceil(amount_bits / 2))
    return logic(*(min(word + 2 + 4**stage, width) for stage in stages), width / 3)


def scale(width: int, factor: int) -> Cells:
    """By a constant: an adder for each further digit of its shortest signed form."""
    return logic(width * max((factor ^ 3 * factor).bit_count() - 1, 0))
