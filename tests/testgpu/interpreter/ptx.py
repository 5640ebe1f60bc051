"""Reads NVRTC's PTX into the interpreter's instructions, and refuses what it does not know."""

import re

import numpy as np

from . import INSTRUCTION, KernelFault, handler

# The numbers of warp.h.
ONWARD, BRANCH, EXIT, WARP_BARRIER, BLOCK_BARRIER = range(5)
SPACES = {"global": 0, "local": 0, "const": 0, "shared": 1, "param": 2}
SPECIALS = ["%tid.x", "%ntid.x", "%ctaid.x", "%nctaid.x", "%laneid", "frame"]

#: What a float64 instruction counts for: a division or root is a sequence of them on the card.
FLOAT64_WEIGHTS = dict.fromkeys(["add", "sub", "mul", "fma", "setp", "min", "max"], 1)
FLOAT64_WEIGHTS |= dict.fromkeys(["div", "rcp", "sqrt"], 8)

_NO_EFFECT_HERE = {"rn", "uni", "nc", "volatile", "relaxed", "gpu", "cta"}
_ARRAY = (
    r"(?:\.align (\d+) )?\.[bufs](\d+) (?:\.ptr (?:\.\w+ )*?\.align \d+ )?([\w$]+)(?:\[(\d*)\])?"
)


def _lay_out(declarations, end=0):
    """Each name's offset and size, and where the last ends."""
    places = {}
    for alignment, bits, name, count in declarations:
        begin = end + -end % int(alignment or int(bits) // 8)
        end = begin + int(bits) // 8 * int(count or 1)
        places[name] = begin, end - begin
    return places, end


class Kernel:
    """One entry of a module. `store(bytes)` puts a module's variable on the device."""

    def __init__(self, module, name, store):
        entry = re.search(rf"\.entry {re.escape(name)}\((.*?)\)(.*?)\n\{{(.*?)\n\}}", module, re.S)
        if not entry:
            raise KeyError(name)
        self.name, self._module, self._store = name, module, store
        parameters, directives, body = (re.sub(r"//.*", "", part) for part in entry.groups())
        bound = re.search(r"\.maxntid (\d+)", directives)
        self.most_threads = int(bound[1]) if bound else 1024

        places, self.parameter_bytes = _lay_out(re.findall(r"\.param " + _ARRAY, parameters))
        self.parameters = list(places.values())
        declared = re.findall(r"^\s*\.shared " + _ARRAY, module, re.M)
        shared, end = _lay_out(d for d in declared if d[2] in body)
        self.shared_bytes = end + -end % 16
        self._symbols = {symbol: begin for symbol, (begin, _) in (places | shared).items()}
        for *_, symbol, _ in re.findall(r"\.extern \.shared " + _ARRAY, module):
            self._symbols[symbol] = self.shared_bytes
        self._registers = {register: k for k, register in enumerate([*SPECIALS, "_", "address"])}
        frame = re.search(r"\.local " + _ARRAY, body)
        self.frame_bytes = (int(frame[4]) + 15) // 16 * 16 if frame else 0
        self._frame = frame and frame[3]

        self._constants, self._rows, self._labels, self._scopes, self.lines = {}, [], {}, [], []
        self._read(body)
        self.program = np.array([self._resolved(row) for row in self._rows], INSTRUCTION)
        self.registers = len(self._registers)
        room = np.empty(32 * len(self._constants) + 8, np.uint64)
        self.constants = room[-room.ctypes.data % 64 // 8 :][: len(room) - 8]
        self.constants[:] = np.repeat(np.array(list(self._constants), np.uint64), 32)

    def _read(self, body):
        for token in re.findall(r"[{}]|[$\w]+:|[^\s{};][^;]*", body):
            if token == "{":
                self._scopes.append({})
            elif token == "}":
                self._scopes.pop()
            elif token.endswith(":"):
                self._labels[token[:-1]] = len(self._rows)
            elif token.startswith(".reg") and self._scopes:  # may hide a register of the kernel
                for register in re.findall(r"[%\w]+", token)[2:]:
                    self._scopes[-1][register] = f"{register} in scope {len(self._scopes)}"
            elif not token.startswith("."):
                self._statement(" ".join(token.split()))

    def _resolved(self, row):
        row = row | {"target": self._labels.get(row.get("target"), 0)}
        return tuple(row.get(field, 0) for field in INSTRUCTION.names)

    def _constant(self, value):
        return ~self._constants.setdefault(value % 2**64, len(self._constants))

    def _variable(self, symbol):
        pattern = rf"^\.(?:global|const) .*\.[bufs](\d+) {re.escape(symbol)}(?:\[(\d+)\])?(.*);"
        found = re.search(pattern, self._module, re.M)
        if not found:
            raise KernelFault(f"unknown operand {symbol} in `{self._line}`")
        values = np.zeros(int(found[2] or 1), f"u{int(found[1]) // 8}")
        given = [_number(text) % 2 ** int(found[1]) for text in re.findall(r"[-\w]+", found[3])]
        values[: len(given)] = given
        return self._store(values.tobytes())

    def _operand(self, text):
        text = next((scope[text] for scope in self._scopes[::-1] if text in scope), text)
        text = "frame" if text == self._frame else text
        if text in self._registers or re.fullmatch(r"%([a-z]{1,2}\d+|SPL?)|.* in scope \d+", text):
            return self._registers.setdefault(text, len(self._registers))
        if re.match(r"-?\d", text):
            return self._constant(_number(text))
        if text not in self._symbols:
            self._symbols[text] = self._variable(text)
        return self._constant(self._symbols[text])

    def _emit(self, name, operands, **fields):
        """A statement may become several instructions, of which only the first counts."""
        if not handler(name):
            raise KernelFault(f"unknown instruction `{self._line}` in {self.name}")
        numbers = [*map(self._operand, operands), *[self._registers["_"]] * 6][:6]
        self._rows.append(self._guard | self._weights | fields)
        self._rows[-1] |= {"handler": handler(name), "operands": numbers}
        self.lines.append(self._line)
        self._weights = {}

    def _statement(self, line):
        negated, guard, name, rest = re.fullmatch(r"(?:@(!?)(\S+) )?(\S+) ?(.*)", line).groups()
        words = [word for word in name.split(".") if word not in _NO_EFFECT_HERE]
        operation, operands = words[0], re.findall(r"\{.*?\}|[^\s,]+", rest)
        self._line, self._weights = line, {"weight": 1}
        self._guard = (
            {"guard": self._operand(guard), "guard_negated": bool(negated)} if guard else {}
        )
        if words[-1] == "f64":
            self._weights["float64_weight"] = FLOAT64_WEIGHTS.get(operation, 0)
        name = re.sub(r"\.b(\d)", r".u\1", ".".join(words))

        if operation in ("ld", "st", "atom", "red"):
            self._access(name.split("."), operands)
        elif operation == "mov":
            self._move(int(re.sub(r"\D", "", name) or 1), *operands)
        elif operation == "selp":
            self._emit("selp", operands)
        elif operation == "cvta":
            self._emit(
                name.removesuffix(".u64") if {"shared", "param"} & {*words} else "mov", operands
            )
        elif operation == "bra":
            self._emit(name, [], flow=BRANCH, target=operands[0])
        elif operation == "ret":
            self._emit(name, [], flow=EXIT)
        elif operation == "shfl":
            result, _, within = operands[0].partition("|")
            self._emit(name, [result, *operands[1:], within or "_"], flow=WARP_BARRIER)
        elif operation == "vote" or name == "bar.warp.sync":
            self._emit(name, [*operands[:-1], *["_"] * 4][:4] + operands[-1:], flow=WARP_BARRIER)
        elif operation == "bar":
            self._emit(name, operands, flow=BLOCK_BARRIER)
        else:
            self._emit(name, operands)

    def _move(self, bits, target, source):
        """Either side may be a vector of narrower registers."""
        parts = _elements(target if target.startswith("{") else source)
        width = bits // len(parts)
        for k, part in enumerate(parts):
            if target.startswith("{"):
                self._emit("shr.u64", [part, source, str(k * width)])
            elif k:
                self._emit("bfi.u64", [target, part, target, str(k * width), str(width)])
            else:
                self._emit("mov", [target, part])

    def _access(self, words, operands):
        space = next((SPACES[word] for word in words if word in SPACES), 0)
        name = ".".join(w for w in words if w not in SPACES and w not in ("v2", "v4"))
        if words[0] in ("ld", "st"):
            name = name.replace(".f", ".u")
        if words[0] == "red":
            name, operands = name.replace("red", "atom"), ["_", *operands]
        values, address, *rest = operands[::-1] if words[0] == "st" else operands
        base, _, offset = address.strip("[]").partition("+")
        values, size = _elements(values), int(words[-1][1:]) // 8
        if base in values and len(values) > 1:
            self._emit("mov", ["address", base])
            base = "address"
        for k, value in enumerate(values):
            place = {"space": space, "offset": int(offset or 0) + k * size}
            self._emit(
                name, [value, base, *rest], alignment=size * (1 if k else len(values)), **place
            )


def _elements(operand):
    return re.findall(r"[^{}\s,]+", operand)


def _number(text):
    return int(text[2:], 16) if re.match("0[fFdD]", text) else int(text.rstrip("U"), 0)
