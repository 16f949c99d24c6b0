"""A decoder of the history in a packet, which follows docs/formats.md and not the core."""

from collections import namedtuple

# `top` is the highest code, and `turn` an angle's number of steps.
Column = namedtuple("Column", "kind top width turn")


def halvings(rows, most):
    return min(max(rows.bit_length() - 2, 0), most)


def small(x):
    return min(abs(x), 65535)


class RangeDecoder:
    def __init__(self, bits):
        self.bits = iter(bits)
        self.range, self.code = 57344, sum(next(self.bits, 0) << 15 - i for i in range(16)) % 57344

    def flag(self, no, yes):
        split = (self.range - 2) * no // (no + yes) + 1
        if is_set := self.code >= split:
            self.code, self.range = self.code - split, self.range - split
        else:
            self.range = split
        while self.range <= 32768:
            self.code, self.range = 2 * self.code + next(self.bits, 0), 2 * self.range
        return is_set

    def plain(self, width):
        return sum(self.flag(1, 1) << place for place in reversed(range(width)))

    def size(self, scale, most):
        n = 0
        while 2 ** (n + 1) <= most and self.flag(32, (scale >> n) + 2):
            n += 1
        return 2**n + self.plain(n)

    def signed(self, scale, most, lean):
        sign = -1 if self.flag(22 if lean > 0 else 16, 22 if lean < 0 else 16) else 1
        return sign * self.size(scale, most)

    def row_flags(self):
        weights = [16, 1]
        while True:
            is_set = self.flag(*weights)
            weights[is_set] += 2
            yield is_set

    def spacing(self):
        if not self.flag(1, 2):
            return 60
        return 60 * self.size(64, 139810) if self.flag(1, 1) else self.size(2048, 8388607) - 1


class Curve:
    def __init__(self, coder, column, grade, coarseness):
        self.coder, self.column, self.is_counter = coder, column, column.kind == "counter"
        self.exponent = min(3 * grade + coarseness, 2 * column.width)
        self.end_scale = (64 if grade else 24) >> min(coarseness // 2, 8)

    def step(self, shift):
        e = self.exponent - shift
        return 1 if e < 2 else (2 + e % 2) * 2 ** (e // 2 - 1)

    def way(self, a, b):
        turn = self.column.turn
        return turn // 2 - (turn // 2 - b + a) % turn if turn else b - a

    def kept(self, x):
        return x % self.column.turn if self.column.turn else min(max(x, 0), self.column.top)

    def line(self, a, b, i, n):
        way = self.way(a, b)
        return a + (1 if way > 0 else -1) * ((abs(way) * i + n // 2) // n)

    def read(self, anchor, rows):
        coder, step = self.coder, self.step(halvings(2 * rows, 4) + self.is_counter)
        scale, steps = self.end_scale * (halvings(2 * rows, 6) + 1) // 4 + 1, 0
        if coder.flag(24, scale):
            most = self.column.top // step + 1
            steps = -coder.size(scale, most) if self.is_counter else coder.signed(scale, most, 0)
        self.rows, self.recent = rows, small(steps) // 2
        return self.piece(rows, anchor, self.kept(anchor + steps * step), 0, 8)

    def piece(self, n, a, b, parent, jump_weight):
        coder, straight = self.coder, [self.kept(self.line(a, b, i + 1, n)) for i in range(n)]
        if n == 1 or (self.is_counter and a == b):
            return straight
        step, way, steps = self.step(halvings(n, 3)), abs(self.way(a, b)), 0
        scale = 2 * (small(way // step) + small(parent) + self.recent)
        if not coder.flag(40, (scale + (6 if n == self.rows else 11)) * (halvings(n, 4) + 2) // 2):
            self.recent //= 2
            return straight
        if jumps := way >= 3 * step and coder.flag(16, jump_weight):
            knot = b if coder.flag(1, 1) else a
        else:
            if n == 2 or coder.flag(6, scale + 10):
                steps = coder.signed(scale + 10, self.column.top // step + 1, parent)
            knot = self.kept(self.line(a, b, n // 2, n) + steps * step)
            self.recent = (self.recent + small(steps) + 1) // 2
        knot = min(max(knot, b), a) if self.is_counter else knot
        newer = self.piece(n // 2, a, knot, steps, 24 if jumps else 8)
        return newer + self.piece(n - n // 2, knot, b, steps, 24 if jumps else 8)


class FieldRows:
    """Each row is its code and its bound, or None."""

    def __init__(self, coder, column, reading, is_exact):
        self.coder, self.column, self.anchor, self.is_exact = coder, column, reading, is_exact
        self.grade = 0 if is_exact else None

    def code(self):
        return min(self.coder.plain(self.column.width), self.column.top)

    def run(self, rows, coarseness):
        coder, column, found = self.coder, self.column, []
        if rows and column.kind == "state":
            changes, flags = coder.flag(2, 1), coder.row_flags()
            for _ in range(rows):
                if changes and next(flags):
                    self.anchor = 1 - self.anchor if column.top == 1 else self.code()
                found.append((self.anchor, 0))
        elif rows:
            if self.grade is None:
                self.grade = 0
                while (spare := column.width - self.grade) and coder.flag(
                    16, 10 * min(max(spare - 3, 1), 8)
                ):
                    self.grade += 1
            curve = Curve(coder, column, self.grade, coarseness)
            bound = 0 if self.is_exact else curve.step(0)
            found = [(code, bound) for code in curve.read(self.anchor, rows)]
            self.anchor = found[-1][0]
        return found

    def stretch(self, count, is_first, coarseness):
        unusual, turns, resets = self.coder.flag(24, 1), *(self.coder.row_flags() for _ in "12")
        is_read = [self.anchor is not None]
        for _ in range(count):
            is_read.append(is_read[-1] ^ (unusual and next(turns)))
        found = [None if self.anchor is None else (self.anchor, 0)] * (is_first and is_read[1])
        passed = 0
        for _ in range(sum(is_read[1 + is_first :])):
            if self.anchor is None or (unusual and self.column.kind == "counter" and next(resets)):
                found += self.run(passed, coarseness)
                self.anchor, passed = self.code(), 0
                found.append((self.anchor, 0))
            else:
                passed += 1
        found = iter(found + self.run(passed, coarseness))
        self.anchor = self.anchor if is_read[-1] else None
        return [next(found) if has_reading else None for has_reading in is_read[1:]]


def read_history(bits, columns, readings):
    """Each row's age in sixtieths, and then its fields. The newest comes first."""
    coder, stretches = RangeDecoder(bits), 1
    while stretches < 255 and coder.flag(3 if stretches == 1 else 2, 1):
        stretches += 1
    is_exact = coder.flag(16, 1)
    coarsens = stretches > 1 and not is_exact and not coder.flag(6, 1)
    fields = [FieldRows(coder, *each, is_exact) for each in zip(columns, readings, strict=True)]
    rows, age, left = [], 0, 255
    for j in range(stretches):
        if not left:
            break
        count = min(coder.size(800, left), left)
        spacings, last = [coder.spacing() if coder.flag(6, 1) else 60], 60
        uneven, flags = count > 1 and coder.flag(24, 1), coder.row_flags()
        for _ in range(count - 1):
            spacings.append(last := coder.spacing() if uneven and next(flags) else last)
        coarseness = coarsens * j * {2: 3, 3: 2}.get(stretches, 1)
        table = [field.stretch(count, j == 0, coarseness) for field in fields]
        for spacing, *row in zip(spacings, *table, strict=True):
            rows.append((age, *row))
            age += spacing
            rows += [(age - 60, *[None] * len(fields))] * (spacing > 90)
        left -= count
    return rows
