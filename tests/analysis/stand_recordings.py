"""Seeded recordings of a friction stand with a known truth. Nothing of the product's mechanics is used."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rig.friction import KIND
from rig.model.recording import Channel, Mark, Recording

STEP_S = 1e-3
LEVER_STOP_DEG = 25


@dataclass(frozen=True)
class TrueStand:
    a: float = 0.16
    b: float = 0.075
    rod: float = 0.36
    diameter: float = 0.2
    lever: float = 0.5
    lever_kg: float = 2.0
    weight_kg: float = 10.0
    bearing_nm: float = 1.5

    @property
    def torque_nm(self):
        return self.tilted_nm(0)

    def tilted_nm(self, tilt_deg):
        arm = self.lever * math.cos(math.radians(tilt_deg))
        return 9.80665 * arm * (self.weight_kg + self.lever_kg / 2) - self.bearing_nm

    def holds_per_newton(self, mu):
        leading, trailing = self.rod / (self.a - mu * self.b), self.rod / (self.a + mu * self.b)
        return mu * (leading + trailing) * self.diameter / 2

    def slip_force_n(self, mu):
        return self.torque_nm / self.holds_per_newton(mu)


@dataclass
class Session:
    """An operator at the stand. Each method adds what they do next, finely sampled and free of noise."""

    seed: int = 0
    stand: TrueStand = field(default_factory=TrueStand)
    sliding_share: float = 0.9  # of the static μ
    pace: float = 0.05  # of K, each second
    creep_deg_s: float = 0.0
    twist_deg: float = 0.12
    direction: int = 1
    retightens: bool = False
    force_jump: float = 0.0  # of K, as the shoes start to slide
    falls_s: float = 0.6  # the lever, after its first degree
    motion: Callable | None = None  # degrees by the time since the onset, in place of the drum's physics

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.forces, self.angles = [np.zeros(300)], [np.zeros(300)]
        self.marks, self.slips_s = [], []

    @property
    def now_s(self):
        return sum(map(len, self.forces)) * STEP_S

    def move(self, seconds, force_n=None, angle_deg=None):
        eased = (1 - np.cos(np.linspace(0, math.pi, round(seconds / STEP_S)))) / 2
        for parts, target in ((self.forces, force_n), (self.angles, angle_deg)):
            start = parts[-1][-1]
            parts.append(start + eased * (0 if target is None else target - start))
        return self

    def turn(self, seconds, by_deg):
        return self.move(seconds, angle_deg=self.angles[-1][-1] + self.direction * by_deg)

    def load(self, force_n):
        return self.move(1, force_n).move(0.3).turn(0.5, self.twist_deg).move(0.5)

    def trial(self, mu, lift_back=True):
        rest_deg = self.angles[-1][-1]
        self.load(self.stand.slip_force_n(mu) * self.random.uniform(1.15, 1.4))
        self.marks.append(Mark(self.now_s, "trial"))
        self.slacken(mu)
        self.marks.append(Mark(self.now_s, "trial-end"))
        if lift_back:
            self.move(0.8, angle_deg=rest_deg).move(0.6, 0.0)
        return self.move(0.4)

    def _by_hand(self, from_n, to_n):
        rates = []
        while sum(part.sum() for part in rates) * STEP_S < math.log(from_n / to_n):
            rates.append(np.full(self.random.integers(400, 1500), self.pace * self.random.uniform(0.5, 1.5)))
            rates.append(np.zeros(self.random.integers(0, 700)))
            if self.retightens and self.random.random() < 0.3:
                rates.append(np.full(400, -self.pace))
        rate = np.convolve(np.concatenate([*rates, np.zeros(4000)]), np.ones(80) / 80, "same")
        return from_n * np.exp(-np.cumsum(rate) * STEP_S)

    def slacken(self, mu):
        torque_nm = self.stand.tilted_nm(self.angles[-1][-1])
        slip_n = torque_nm / self.stand.holds_per_newton(mu)
        force = self._by_hand(self.forces[-1][-1], 0.9 * slip_n)
        onset = int(np.argmax(force < slip_n))
        force[onset:] *= 1 + self.force_jump
        spare_nm = torque_nm - force[onset:] * self.stand.holds_per_newton(self.sliding_share * mu)
        speed = np.cumsum(spare_nm / 2.8) * STEP_S  # an inertia of 2.8 kg·m²
        speed -= np.minimum(np.minimum.accumulate(speed), 0)  # friction stops the drum, and never reverses it
        slid = np.minimum(np.degrees(np.cumsum(speed) * STEP_S), LEVER_STOP_DEG)
        if self.motion:
            slid = np.minimum(self.motion(STEP_S * np.arange(len(slid))), LEVER_STOP_DEG)
        end = onset + int(np.argmax(slid > 1)) + round(self.falls_s / STEP_S)
        crept = self.creep_deg_s * STEP_S * np.arange(len(force))
        self.slips_s.append(self.now_s + onset * STEP_S)
        self.forces.append(force[:end])
        turned = crept + np.concatenate([np.zeros(onset), slid])
        self.angles.append(self.angles[-1][-1] + self.direction * turned[:end])
        return self

    def recording(
        self,
        force_hz=100,
        angle_hz=100,
        bits=14,
        noise_n=0.3,
        zero_deg=12.0,
        spikes=0.0,
        jitter=0.0,
        gain=1.0,
    ):
        true_s = np.arange(round(self.now_s / STEP_S)) * STEP_S
        channels = []
        for role, unit, rate_hz, parts in (
            ("force", "N", force_hz, self.forces),
            ("angle", "deg", angle_hz, self.angles),
        ):
            count = int(self.now_s * rate_hz) - 1
            time_s = (np.arange(count) + self.random.random() + jitter * self.random.random(count)) / rate_hz
            values = np.interp(time_s, true_s, np.concatenate(parts))
            spiked = self.random.random(count) < spikes
            spiked[1:] &= ~spiked[:-1]
            sizes = spiked * self.random.choice([-1, 1], count) * 10 ** self.random.uniform(-2, 0, count)
            if role == "force":
                values = values * gain * (1 + sizes) + self.random.normal(0, noise_n, count)
            else:
                values += zero_deg + 180 * sizes + self.random.normal(0, 0.005, count)
                values = np.round(values / 360 * 2**bits) % 2**bits * 360 / 2**bits
            channels.append(Channel(role, unit, time_s, values, role))
        return Recording("generated", tuple(channels), tuple(self.marks))

    def keyed(self, recording, delay_s=0.25):
        """As a stand with no encoder records it: the key is pressed a moment after each slip."""
        keys = [Mark(slip_s + delay_s, "slip-key") for slip_s in self.slips_s]
        return replace(changed(recording, "angle", lambda _: None), marks=tuple(sorted(self.marks + keys)))


def awkward(seed):
    """One trial with a seeded mix of every difficulty: its true μ, its session and its recording."""
    random = np.random.default_rng([seed, 1])
    mu = random.uniform(0.05, 0.7)
    sliding_share = random.choice([0.7, 0.9, 0.97, 1.0])
    session = Session(
        seed,
        sliding_share=sliding_share,
        pace=random.uniform(0.02, 0.065),
        creep_deg_s=random.choice([0, 0.02, 0.1]),
        twist_deg=random.uniform(0, 0.5),
        direction=random.choice([-1, 1]),
        retightens=random.random() < 0.5,
        force_jump=random.choice([0, 0, -0.03, 0.02 * (sliding_share < 0.95)]),
    ).trial(mu)
    recording = session.recording(
        force_hz=random.choice([50, 100, 200, 1000]),
        angle_hz=random.choice([50, 100, 500]),
        bits=random.choice([12, 14]),
        zero_deg=random.choice([random.uniform(0, 360), 0, 359.7, 0.3]),
        spikes=random.choice([0, 0.01]),
        jitter=random.choice([0, 0.8]),
    )
    return mu, session, recording


def unmarked(recording):
    return replace(recording, marks=())


def changed(recording, role, change):
    """With `change` applied to the channel of that role; if it gives None, the channel goes."""
    channels = (change(channel) if channel.role == role else channel for channel in recording.channels)
    return replace(recording, channels=tuple(filter(None, channels)))


def cut(recording, end_s):
    channels = tuple(
        replace(channel, time_s=channel.time_s[kept], values=channel.values[kept])
        for channel in recording.channels
        for kept in [channel.time_s < end_s]
    )
    return replace(recording, channels=channels, marks=tuple(m for m in recording.marks if m.time_s < end_s))


def worded(assessment):
    """Every text that a reader is shown of it."""
    return str(KIND.presentation.findings(assessment, whole=True))
