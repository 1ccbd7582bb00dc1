"""Seeds every source of random numbers that a model is likely to use, and sees those it sets."""

import contextlib
import functools
import hashlib
import os
import random
import sys
import time
from collections.abc import Callable, Iterator
from types import FrameType, ModuleType
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, Philox, RandomState, SeedSequence

from parsim.kernels.random.shared import generators_kept, seed_numba
from parsim.models.python.ownership import own_namespace

GLOBAL_GENERATORS = (vars(random)["_inst"], vars(np.random.mtrand)["_rand"])
"""The objects behind `random` and `numpy.random`. A copy of one would never be seeded."""
GENERATORS = (random.Random, Generator, RandomState, BitGenerator)
_LEGACY: Any = np.random.mtrand
_SEED, _URANDOM = random.Random.seed, os.urandom
_PASSED_THROUGH = frozenset([__name__, "random", "secrets", "uuid"])
"""The modules through which a seed, or a request for one, only passes."""
_CLOCK_SECONDS = 4
_ZERO = np.zeros(4, np.uint64)
"""Philox's first counter. It is slow to make this from its default."""


def _bits(key: str, size: int = 16) -> bytes:
    return hashlib.shake_256(key.encode(errors="backslashreplace")).digest(size)


def _key_of(seed: int, scenario: int | None, replication: int) -> str:
    return f"{seed} {scenario} {replication}"


def _seed_globals(key: str) -> bytes:
    """Give each global generator 128 bits of the key's hash, and return 256 others.

    `SEEDS` must have no listener, which would take these seeds for the model's.
    """
    bits = hashlib.blake2b(key.encode(errors="backslashreplace")).digest()
    _SEED(GLOBAL_GENERATORS[0], int.from_bytes(bits[:16]))
    GLOBAL_GENERATORS[1].seed(np.frombuffer(bits, "<u4", 4, 16))
    return bits[32:]


@contextlib.contextmanager
def as_in_a_job(seed: int, replication: int) -> Iterator[None]:
    """Seed the global generators for a `with` block, as a job on common random numbers does."""
    with generators_kept():
        with SEEDS.without_listener():
            _seed_globals(_key_of(seed, None, replication))
        yield


def global_generator(thing: Any) -> int | None:
    """Return the number of the global generator that this is, if it is one."""
    return next((i for i, one in enumerate(GLOBAL_GENERATORS) if thing is one), None)


def is_own_generator(thing: Any) -> bool:
    """Whether something is a random generator with a state, and not a global one."""
    kind = type(thing)
    stateful = issubclass(kind, GENERATORS) and not issubclass(kind, random.SystemRandom)
    return stateful and global_generator(thing) is None


def state_of(generator: Any) -> str:
    """Return text that is the same for two generators if they will draw the same numbers."""
    if isinstance(generator, random.Random):
        return repr(generator.getstate())
    state = _bit_generator_of(generator).state
    return repr([np.asarray(part).tolist() for part in state["state"].values()])


def _bit_generator_of(generator: Any) -> Any:
    return getattr(generator, "_bit_generator", generator)


class Draws:
    """Tells whether any generator has moved on since it was seeded."""

    def __init__(self) -> None:
        self._states: dict[int, tuple[Any, str]] = {}
        self._moved = False

    def before_seed(self, generator: Any) -> None:
        """Check a generator for draws, as its state is about to be lost."""
        if id(generator) in self._states:
            _, was = self._states[id(generator)]
            self._moved |= state_of(generator) != was

    def after_seed(self, generator: Any) -> None:
        """Watch a generator from its present state."""
        if not self._moved:
            self._states[id(generator)] = generator, state_of(generator)

    def happened(self) -> bool:
        """Whether there has been a draw."""
        return self._moved or any(state_of(one) != was for one, was in self._states.values())


class Seeds:
    """The random numbers of one replication, or of one import, at a time."""

    def __init__(self) -> None:
        self._key = self._apart = ""
        self._asked: dict[str, int] = {}
        self._issued: set[int] = set()
        """The entropy that has been handed out. What is spawned from it needs no second look."""
        self._libraries: dict[str, dict[str, Any]] = {}
        """The namespace of each generator that a library keeps, by its full name."""
        self._in_library = False
        self._draws: Draws | None = None
        self.listener: Callable[[FrameType, str], bool] | None = None
        """Is told of each seed that is set, and by whom. It returns whether to vary that seed."""

    def start(self, seed: int, scenario: int, replication: int, common: bool) -> Generator:
        """Seed the global generators, and return the replication's own."""
        self._key = _key_of(seed, None if common else scenario, replication)
        self._apart = _key_of(seed, scenario, replication)
        self._asked.clear()
        entropy = np.frombuffer(_seed_globals(self._key), "<u4")
        self._issued = {id(entropy)}
        source = Philox.__new__(_HOOKED[Philox])
        Philox.__init__(source, SeedSequence(entropy), _ZERO)  # The hook need not see this seed.
        return Generator(source)

    def renew(self, generator: Any, name: str) -> None:
        """Seed a generator that outlasts replications, for the present replication."""
        bits = _bits(f"{self._key} kept {name}")
        if isinstance(generator, random.Random):
            return _SEED(generator, int.from_bytes(bits))
        source = _bit_generator_of(generator)
        with self.without_listener():
            source.__init__(SeedSequence(np.frombuffer(bits, "<u4")))
        if isinstance(generator, RandomState):
            generator.set_state(source.state)  # It forgets a normal draw that it had in hand.

    def renew_libraries(self, skip: int = 0) -> None:
        """Renew the generators that libraries keep, such as `ciw.rng`, and Numba's."""
        for name, namespace in [*self._libraries.items()][skip:]:
            if name == "numba":
                seed_numba(lambda state: int.from_bytes(_bits(f"{self._key} {state}", 4)))
            elif is_own_generator(generator := namespace.get(name.rpartition(".")[2])):
                self.renew(generator, name)

    @contextlib.contextmanager
    def importing(self, name: str) -> Iterator[None]:
        """Give an import random numbers of its own. Any replication around it keeps its own."""
        outer = self._key, self._apart, self._asked
        self._key = self._apart = f"import {name}"
        self._asked = {}
        try:
            with generators_kept(), self.without_listener():
                _seed_globals(self._key)
                yield
        finally:
            self._key, self._apart, self._asked = outer

    @contextlib.contextmanager
    def importing_library(self, module: ModuleType) -> Iterator[None]:
        """Let an import, which comes once in a process, make no difference to any draw."""
        outer, known, name = self._in_library, len(self._libraries), module.__name__
        self._in_library = True
        try:
            with contextlib.nullcontext() if outer else self.importing(name):
                yield
        finally:
            self._in_library = outer
        for key, value in [*vars(module).items()]:
            if is_own_generator(value):
                self._libraries[f"{name}.{key}"] = vars(module)
        if name == "numba":
            self._libraries[name] = {}
        if not outer:
            self.renew_libraries(skip=known)

    @contextlib.contextmanager
    def watching(self) -> Iterator[Draws]:
        """Watch the global generators in a `with` block, and any that is seeded in it."""
        draws = Draws()
        for generator in GLOBAL_GENERATORS[0], _LEGACY.get_bit_generator():
            draws.after_seed(generator)
        with replaced(self, "_draws", draws):
            yield draws

    def apply(
        self, generator: Any, seeder: Callable[..., None], /, *given: Any, **named: Any
    ) -> None:
        """Seed a generator through one of its class's methods."""
        draws = None if self._in_library else self._draws
        if draws:
            draws.before_seed(generator)
        seeder(generator, *given, **named)
        if draws:
            draws.after_seed(generator)

    def without_listener(self) -> contextlib.AbstractContextManager[None]:
        """Take the seeds that are set in a `with` block as they are."""
        return replaced(self, "listener", None)

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Stand between the generators and the system's entropy, or a seed, in a `with` block."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(generators_kept())
            stack.callback(_LEGACY.set_bit_generator, _LEGACY.get_bit_generator())
            for owner, name, value in _replacements():
                stack.enter_context(replaced(owner, name, value))
            with self.without_listener():
                _LEGACY.set_bit_generator(np.random.MT19937(0))
            yield

    def entropy(self, size: int, secret: bool = False) -> bytes:
        """Return bytes in place of the system's. A library that wants a `secret` gets a real one.

        Each place in the code has a sequence of its own, so one that asks only once in a process
        does not shift the others.
        """
        frame = _caller()
        own, module = own_namespace(frame.f_globals), str(frame.f_globals.get("__name__"))
        if not own and (secret or _is_system(module)):
            return _URANDOM(size)
        place = f"{'' if own else module} {frame.f_code.co_qualname}"
        self._asked[place] = self._asked.get(place, 0) + 1
        # A UUID may name a file, which scenarios on common random numbers must not share.
        key = self._apart if sys._getframe(2).f_globals["__name__"] == "uuid" else self._key
        return _bits(f"{key} {place} {self._asked[place]}", size)

    def system_seed(self, bits: int = 128) -> int:
        """Return a seed in place of the system's."""
        seed = int.from_bytes(self.entropy(bits // 8))
        self._issued.add(seed)
        return seed

    def varied(self, seed: Any, shared: bool = False) -> int | None:
        """Return what replaces a seed that is being set, if anything does.

        One from the clock is the system's. One that a library has written into its own code for a
        `shared`, global generator, as salabim has, was never the user's choice.
        """
        if seed is None:
            return None
        if isinstance(seed, SeedSequence):
            entropy = seed.entropy
            if (entropy if type(entropy) is int else id(entropy)) in self._issued:
                return None
        elif _is_the_time(seed):
            return self.system_seed()
        if not self.listener:
            return None
        frame = _caller()
        own = own_namespace(frame.f_globals)
        if not own and _is_system(str(frame.f_globals.get("__name__"))):
            return None
        text = _text(seed)
        default = shared and not own and type(seed) is int and seed in frame.f_code.co_consts
        if default or self.listener(frame, text):
            return int.from_bytes(_bits(f"{self._key} set {text}"))
        return None


SEEDS = Seeds()
"""The only `Seeds`, as there is only one of each global generator."""


def _caller() -> FrameType:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__") in _PASSED_THROUGH:
        frame = frame.f_back
    return frame


def _is_system(module: str) -> bool:
    """Whether a module is Python's own, like `tempfile`, or part of a run that the model starts."""
    top = module.partition(".")[0]
    return top in sys.stdlib_module_names or top in ("parsim", "ray")


def _is_the_time(seed: Any) -> bool:
    if type(seed) not in (int, float) or not 1e9 < seed < 1e20:
        return False
    return any(abs(seed / unit - time.time()) < _CLOCK_SECONDS for unit in (1, 1e3, 1e6, 1e9))


def _text(seed: Any) -> str:
    if isinstance(seed, SeedSequence):
        return _text(seed.entropy) + (repr(seed.spawn_key) if seed.spawn_key else "")
    return repr(seed.tolist() if isinstance(seed, np.ndarray | np.generic) else seed)


def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
    """Stands in for `random.Random.seed`."""
    new = SEEDS.system_seed() if a is None else SEEDS.varied(a, generator is GLOBAL_GENERATORS[0])
    SEEDS.apply(generator, _SEED, a if new is None else new, version)


def _urandom(size: int, /) -> bytes:
    return SEEDS.entropy(size, secret=True)


def _hooked(kind: Any) -> Any:
    """Return a subclass of a bit generator, under its name, whose seeds `SEEDS` sees."""

    def __init__(self: Any, seed: Any = None, *more: Any, **named: Any) -> None:
        if (new := SEEDS.varied(named.get("key"))) is not None:
            named["key"] = new
        new = SEEDS.varied(seed)
        SEEDS.apply(self, kind.__init__, seed if new is None else new, *more, **named)

    def _legacy_seeding(self: Any, seed: Any) -> None:
        """`RandomState` and `numpy.random.seed` come this way."""
        new = SEEDS.varied(seed, self is _LEGACY.get_bit_generator())
        seed = seed if new is None else np.frombuffer(new.to_bytes(16), "<u4")
        SEEDS.apply(self, kind._legacy_seeding, seed)

    names = {"__init__": __init__, "_legacy_seeding": _legacy_seeding}
    return type(kind.__name__, (kind,), {"__module__": kind.__module__, **names})


_HOOKED = {
    kind: _hooked(kind)
    for kind in (np.random.MT19937, np.random.PCG64, np.random.PCG64DXSM, Philox, np.random.SFC64)
}


@functools.cache
def _replacements() -> list[tuple[Any, str, Any]]:
    """Return each name through which a generator gets its seed, and what stands in for it."""
    found = [
        (random.Random, "seed", seed),
        (random, "seed", seed.__get__(GLOBAL_GENERATORS[0])),
        (random, "_urandom", _urandom),
        (os, "urandom", _urandom),
        (np.random.bit_generator, "randbits", SEEDS.system_seed),
        (_LEGACY, "_MT19937", _HOOKED[np.random.MT19937]),
        (sys.modules[Generator.__module__], "PCG64", _HOOKED[np.random.PCG64]),
    ]
    for kind, hooked in _HOOKED.items():
        found += [
            (home, kind.__name__, hooked) for home in (np.random, sys.modules[kind.__module__])
        ]
    return found


@contextlib.contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Set an attribute for the length of a `with` block."""
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
