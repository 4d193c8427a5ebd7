"""What the integrators are asked, and what they answer."""

from typing import NamedTuple

import numpy as np

# How a run ended. REBOUND: a compartment fell below the floor of the error control and then grew back.
DONE, STIFF, NEGATIVE, NOT_FINITE, REBOUND = range(5)

# Times are moved off a break by this share of its own time, so `t < 10` has one value in a step.
MARGIN = 1e-13
# Near time 0, rounding is measured against the horizon instead, but against no more than this.
EARLY = 1e3
# A compartment is negative once it is below zero by this share of the floor.
BELOW_ZERO = 0.01
# A compartment has grown back once it is this many times the floor.
GROWN_BACK = 100.0
# What a level is: part of an input's line, a scheduled setting, or how often an event fires.
LINE, SETTING, FIRING = range(3)


class Job(NamedTuple):
    """What to integrate. An axis over draws or timelines may have length 1 if all of them agree."""

    prepare: int
    forcing: int  # 0 if there is none
    rates: int
    step: int
    accept: int
    shared_step: int  # 0 if `step` must serve
    jump: int  # 0 if there are no events
    constant_rows: int
    forcing_rows: int  # the time and the terms; 0 if the rates need neither
    constants: np.ndarray  # [input]; the scheduled inputs come first
    varied_rows: np.ndarray  # which inputs vary by draw
    varied: np.ndarray  # [varied input, draw]
    initial: np.ndarray  # [compartment, draw]
    floors: np.ndarray  # [draw]; below its floor a value's error is held in absolute terms
    counted: np.ndarray  # [compartment or outcome]; true if it cannot be negative
    breaks: np.ndarray  # [timeline, segment + 1], from the start to the horizon
    levels: np.ndarray  # [timeline, segment, scheduled input]
    timelines: np.ndarray  # [draw]
    level_kinds: np.ndarray  # [scheduled input]
    times: np.ndarray  # output times, with infinity after the last
    output_rows: np.ndarray
    tolerance: float
    first_step: float
    deep: bool  # hold errors in relative terms however far a compartment falls
    check_breaks: bool  # the rates name the time, so may have a pole at a break
    continuous: bool  # the rates do not jump at a break where only the inputs' lines change
    together: bool  # only if all draws have the same breaks


class Answer(NamedTuple):
    """Arrays that the integrators fill in."""

    series: np.ndarray  # [output, draw, time]
    final: np.ndarray  # [draw, compartment or outcome], where the run ended
    peaks: np.ndarray  # [draw, compartment, value or time]; no compartments if peaks are not wanted
    status: np.ndarray  # [draw]
    ended: np.ndarray  # [draw]
