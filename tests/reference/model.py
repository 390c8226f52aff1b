"""The learning model of docs/format.md."""

from .stream import clamp, i32, length, u64


def squash_table():
    table, power = {}, 2**32
    for x in range(705):
        table[-x] = ((power << 17) // (2**32 + power) + 1) >> 1
        table[x] = 65536 - table[-x]
        power = power * 4228380000 >> 32
    return table


SQUASH = squash_table()


def next_run(state, bit):
    run = state >> 1 & 31
    if bit == state & 1:
        return state + 2 * (run < 31)
    return min(length(run), 3) << 6 | 2 | bit


def first_weight(state):
    run = state >> 1 & 31
    if run == 0:
        return 0
    return (2 * (state & 1) - 1) * (2000 * run if state >> 6 else 40000 + 1500 * run)


def scatter(context):
    return u64(context * 0x9E3779B97F4A7C15) >> 32


class Model:
    def __init__(self, stream):
        self.stream = stream
        self.weight = [0] * 2**14
        self.slots = [0] * 2**13, [0] * 2**16
        self.run_weight = [[first_weight(state) for state in range(256)] for _ in range(2)]
        self.trust, self.surprise, self.gain, self.decisions = 59000, 2**22, 2048, 0

    def learnt(self, prior, plain, brief, full):
        w = scatter(plain) >> 18
        place = scatter(brief) >> 19, scatter(full) >> 16
        check = scatter(brief) & 0xFF00, scatter(full) & 0xFF00
        slot = [self.slots[k][place[k]] for k in (0, 1)]
        state = [slot[k] & 255 if slot[k] & 0xFF00 == check[k] else 0 for k in (0, 1)]
        first, second = self.run_weight
        logit = (prior * self.trust >> 8) + self.weight[w] + first[state[0]] + second[state[1]]
        one = SQUASH[clamp(logit >> 10, -704, 704)]
        bit = self.stream.bit(one)

        error = 1 + 65534 * bit - one
        step = error * self.gain >> 8
        self.weight[w] = i32(self.weight[w] + (step >> 4))
        first[state[0]] = i32(first[state[0]] + (3 * step >> 7))
        second[state[1]] = i32(second[state[1]] + (step >> 5))
        self.trust = i32(self.trust + (error * prior >> 15))
        for k in 0, 1:
            self.slots[k][place[k]] = check[k] | next_run(state[k], bit)
        self.surprise += ((error >> 2) ** 2 - self.surprise) >> 11
        self.decisions += 1
        if self.decisions % 32 == 0:
            self.gain = 20 + 3200000 // (500 + (self.surprise >> 12))
        return bit
