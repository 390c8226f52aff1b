"""The bytes, numbers and texts of docs/format.md."""

from .stream import Invalid, require


class Bytes:
    def __init__(self, data):
        self.left = data

    def take(self, n):
        require(n <= len(self.left), "the data is cut short")
        taken, self.left = self.left[:n], self.left[n:]
        return taken

    def byte(self):
        return self.take(1)[0]

    def number(self, most=9):
        groups = [self.byte()]
        while groups[-1] >> 7:
            require(len(groups) < most, "a number is too long")
            groups.append(self.byte())
        return sum((group & 127) << 7 * i for i, group in enumerate(groups))

    def text(self):
        return utf8(self.take(self.number()))


def utf8(data):
    try:
        return data.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError as error:
        raise Invalid("a text is not UTF-8") from error


def skip_precision(source):
    precision = source.byte()
    require(precision <= 32 or precision == 255, "the precision is unknown")
    if precision == 255:
        source.take(8)
