"""A simulated operator, who does the manual steps and, if asked, gives the answers too."""

import asyncio
from collections.abc import Callable

from rig.hardware.simulator import Simulator
from rig.model.message import Message
from rig.run.live.loop import LiveRun
from rig.sled.config import RELEASE_OUTPUT, SledConfig

NAME = "simulated operator"
GIVES_UP_S = 20.0
_LOOK_EVERY_S = 0.05
_STEADYING_S = 0.2

# The simulator's steps, by the supervisor's state.
MANUAL_STEPS = {
    "releasing": ("screw-out",),
    "returning": ("push-home",),
    "resetting": ("screw-in",),
    "unloading": ("lift-weight", "loosen"),
    "tightening": ("tighten",),
    "loading": ("hang-weight",),
    "slackening": ("slacken", "watch-slip"),
    "slipping": ("stop-slackening",),
    "lifting": ("lift-weight",),
}


async def lend_hands(
    run: LiveRun, simulator: Simulator, *, answering: bool, say: Callable[[str], None] = lambda _: None
) -> None:
    """Works until the run is over. Without `answering`, `say` tells the person what the hands have done."""
    while not run.supervisor.ended and not run.finished:
        step = run.display.step
        job = asyncio.create_task(_work(run, simulator, answering, say))
        try:
            while run.display.step == step and not run.finished:
                await run.changed(_LOOK_EVERY_S)
                if job.done():
                    job.result()
        finally:
            job.cancel()
            await asyncio.gather(job, return_exceptions=True)


async def _work(run: LiveRun, simulator: Simulator, answering: bool, say: Callable[[str], None]) -> None:
    config, supervisor = run.rig.config, run.supervisor
    state, step, answer = supervisor.state, run.display.step, supervisor.prompt().answer
    automatic = state == "releasing" and isinstance(config, SledConfig) and RELEASE_OUTPUT in config.outputs
    steps = () if automatic else MANUAL_STEPS.get(state, ())
    worked = all([await simulator.do(name) for name in steps])
    if steps and answer and worked and not answering:
        say(
            Message("The simulated drum turns.")
            if answer == "mark"
            else Message("The simulated hands have done that.")
        )
    if not answering or not (steps or answer):
        return
    if steps and answer == "continue":
        await asyncio.sleep(_STEADYING_S)
    give_up_s = supervisor.facts.now_s + GIVES_UP_S + (supervisor.seconds_left() or 0)
    while run.display.step == step:
        if answer in supervisor.offered and (worked or answer != "mark"):
            run.act(answer, NAME)
        elif supervisor.facts.now_s > give_up_s:
            instruction = supervisor.prompt().instruction
            run.act(
                "abort",
                NAME,
                Message("The simulated operator could not do this: {instruction}", instruction=instruction),
            )
        await asyncio.sleep(_LOOK_EVERY_S)
