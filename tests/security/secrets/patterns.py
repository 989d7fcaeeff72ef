# SPDX-License-Identifier: GPL-2.0
"""Every form that a site's secrets take in memory, and a search for them."""

import array
import collections
import ctypes
import hmac

LIB = ctypes.CDLL("build/tests/security/secrets/memory_search.so")
LIB.find_words.restype = ctypes.c_size_t
LIB.ask_chip.restype = ctypes.c_size_t
LIB.follow.restype = ctypes.c_bool
# Python's own hashlib does not show a hash's inner state.
OPENSSL = ctypes.CDLL("libcrypto.so.3")

KIMAP128 = 3
FACTORY_KEY = bytes(16)
LANES = 64
ONES = (1 << LANES) - 1
SBOX = (12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2)

Find = collections.namedtuple("Find", "kind address before")


def xor(one, other):
    return bytes(a ^ b for a, b in zip(one, other))


def mask(data):
    """As mask.h."""
    return bytes(byte ^ 0xa7 for byte in data)


def sha256_state(block):
    context = ctypes.create_string_buffer(256)
    OPENSSL.SHA256_Init(context)
    OPENSSL.SHA256_Update(context, block, ctypes.c_size_t(len(block)))
    return context.raw[:32]


def aes(function, key, data, iv=None):
    text = ctypes.create_string_buffer(data, len(data))
    function(key, iv, text, ctypes.c_size_t(len(data)))
    return text.raw


def cmac(key, data):
    mac = ctypes.create_string_buffer(16)
    LIB.aes_cmac(mac, key, data, ctypes.c_size_t(len(data)))
    return mac.raw


def last_round_key(key):
    last = ctypes.create_string_buffer(16)
    LIB.kimap_aes_last_key(last, key)
    return last.raw


def ask_chip(command):
    """Give a command to the chip of the last LIB.place_chip()."""
    answer = ctypes.create_string_buffer(258)
    size = LIB.ask_chip(command, ctypes.c_size_t(len(command)), answer)
    return answer.raw[:size]


def substitute(planes):
    out = [0] * 4
    for nibble, image in enumerate(SBOX):
        lanes = ONES
        for i, plane in enumerate(planes):
            lanes &= plane if nibble >> i & 1 else ~plane
        out = [plane | lanes * (image >> i & 1) for i, plane in enumerate(out)]
    return out


def slice_keys(keys):
    numbers = [int.from_bytes(key, "big") for key in keys]
    return [sum((number >> i & 1) << lane
                for lane, number in enumerate(numbers)) for i in range(128)]


def search_planes(key, block):
    """Yield the planes of PRESENT-128's key and state, in every round."""
    state = [ONES * (block >> i & 1) for i in range(64)]
    for count in range(1, 32):
        state = [a ^ b for a, b in zip(state, key[64:])]
        yield from state
        state = [plane for at in range(0, 64, 4)
                 for plane in substitute(state[at:at + 4])]
        yield from state
        state = [state[4 * (i % 16) + i // 16] for i in range(64)]
        key = key[67:] + key[:67]
        key[120:] = substitute(key[120:124]) + substitute(key[124:])
        for i in range(5):
            key[62 + i] ^= ONES * (count >> i & 1)
        yield from key


class Patterns:
    """Any 8 bytes of a secret, from a multiple of 4 on, count as a find."""

    def __init__(self):
        self.kinds = {}

    def add(self, kind, secret):
        swapped = array.array("I", secret)
        swapped.byteswap()
        for form in secret, secret[::-1], swapped.tobytes():
            for at in range(0, len(form) - 7, 4):
                self.kinds[form[at:at + 8]] = kind
        for at in range(0, len(secret), 8):
            self.kinds[secret[at:at + 8].hex().encode()] = kind + " in hex"

    def add_hmac_key(self, kind, key):
        self.add(kind, key)
        for byte in b"\x36\x5c":
            pad = xor(key.ljust(64, b"\0"), [byte] * 64)
            self.add(kind + " pad", pad[:len(key)])
            self.add(kind + " state", sha256_state(pad))

    def add_master(self, master):
        def derive(label):
            return hmac.digest(master, label + b"\0", "sha256")

        self.add_hmac_key("master key", master)
        self.add_hmac_key("seal mac key", derive(b"kimap seal mac"))
        self.add("seal cipher key", derive(b"kimap seal cipher"))

    def add_aes_key(self, kind, key):
        self.add(kind, key)
        self.add(kind + "'s last round key", last_round_key(key))

    def add_uid(self, uid, bare=True):
        """A bare UID is a byte too short, and so takes many patterns."""
        for byte in range(256 * bare):
            self.kinds[uid + bytes([byte])] = "bare UID"
        self.kinds[b"\x87" + uid] = "UID"
        for text in uid.hex(), uid.hex().upper():
            self.kinds[text.encode()] = "UID in hex"

    def add_words(self, kind, planes):
        for plane in set(planes) - {0, ONES}:
            for form in plane, plane ^ ONES:
                self.kinds.setdefault(form.to_bytes(8, "little"), kind)

    def add_planes(self, keys, blocks=()):
        """Take 64 keys that share a word, and the xt they were tried on."""
        planes = slice_keys(keys)
        self.add_words("key plane", planes)
        for block in blocks:
            self.add_words("search plane",
                           search_planes(planes, int.from_bytes(block, "big")))

    def add_chip_planes(self, keys, uids, sides):
        """Take 64 records. Only a search slices their keys and UIDs."""
        self.add_words("side plane", slice_keys(sides))
        for values in keys, map(last_round_key, keys), uids:
            self.add_words("search plane", slice_keys(values))

    def add_exchange(self, suite, keys, xs, xt, offer):
        """Return the next key of each of keys that the offer has a pair for.

        The caller adds those, as it knows what became of them.
        """
        size = len(xs) + len(keys[0])
        next_keys = {}
        for key in keys:
            for at in range(0, len(offer), size):
                pair = offer[at:at + size]
                next_key = ctypes.create_string_buffer(len(key))
                chain = ctypes.create_string_buffer(16)
                if not LIB.follow(suite, key, xs, xt, pair, next_key, chain):
                    continue
                next_keys[key] = next_key.raw
                self.add("x", xor(key, pair[len(xs):]))
                if suite == KIMAP128:
                    self.add("chaining value", chain.raw)
        return next_keys

    def find(self, memory):
        """Search a writable buffer."""
        starts = b"".join(pattern[:8] for pattern in self.kinds)
        words = array.array("Q", sorted(array.array("Q", starts)))
        places = (ctypes.c_uint64 * 200000)()
        size = ctypes.c_size_t
        count = LIB.find_words(
            ctypes.byref(ctypes.c_char.from_buffer(memory)),
            size(len(memory)), words.tobytes(), size(len(words)),
            places, size(len(places)))
        if count == len(places):
            raise OverflowError("too many finds to keep")
        lengths = set(map(len, self.kinds))
        return [Find(kind, at, memory[max(at - 32, 0):at])
                for at in places[:count] for length in lengths
                if (kind := self.kinds.get(memory[at:at + length]))]


class Listener:
    """Works out a chip's keys from all that it hears, as the chip does."""

    def __init__(self, patterns, key=FACTORY_KEY):
        self.patterns = patterns
        self.keys = [key] + [FACTORY_KEY] * 4
        self.old_keys = []

    def hear(self, command, answer):
        code, data, done = command[1], command[5:-1], answer[-2:] == b"\x91\0"
        if code == 0x71:
            self.key = self.keys[data[0]]
            self.xt = aes(LIB.aes_decrypt, self.key, answer[:-2])
        elif code == 0xaf and data and done:
            self.begin_session(data, answer[:-2])
        elif code == 0xc4 and done:
            self.change_key(data[0], data[1:33])
        if code in (0x51, 0x5c, 0x5f, 0x8d, 0xc4) and done:
            self.count += 1

    def begin_session(self, response, proof):
        xs, xt = aes(LIB.aes_decrypt, self.key, response)[:16], self.xt
        sv = b"\0\1\0\x80" + xs[:2] + xor(xs[2:8], xt) + xt[6:] + xs[8:]
        self.ke = cmac(self.key, b"\xa5\x5a" + sv)
        self.ti = aes(LIB.aes_decrypt, self.key, proof)[:4]
        self.count = 0
        for key in self.ke, cmac(self.key, b"\x5a\xa5" + sv):
            self.patterns.add_aes_key("session key", key)

    def change_key(self, number, text):
        iv = aes(LIB.aes_encrypt, self.ke,
                 b"\xa5\x5a" + self.ti + self.count.to_bytes(10, "little"))
        key = aes(LIB.aes_decrypt, self.ke, text, iv)[:16]
        if number:
            key = xor(key, self.keys[number])
        elif FACTORY_KEY not in (key, self.keys[0]):
            # A release retires no key: the record keeps it.
            self.old_keys.append(self.keys[0])
        self.keys[number] = key
        if key != FACTORY_KEY:
            self.patterns.add_aes_key("side key" if number else "chip key",
                                      key)

    def retire(self):
        """Say that the reads so far were finished."""
        for key in self.old_keys:
            self.patterns.add_aes_key("retired key", key)
