// Play, pause, speed and a scrubber.

import { h, setText } from "../dom.js";
import { button, fixed, select } from "../parts.js";

const SPEEDS = [0.02, 0.1, 0.5, 1, 2, 5, 20];
const LONGEST_STEP_S = 0.25; // a hidden tab waits where it is

/** Calls `show(timeS, speed)` whenever either changes, for as long as it is on the page. */
export function player(startS, endS, show) {
  const play = button("Play", () => setPlaying(!playing), ".primary.play");
  const speed = select(
    "speed",
    SPEEDS.map((factor) => [factor, `${factor} ×`]),
  );
  const scrubber = h("input.grow", {
    type: "range",
    min: startS,
    max: endS,
    step: "any",
    "aria-label": "Time",
  });
  const clock = h(".clock");
  const element = h(".row", play, speed, scrubber, clock);
  let [timeS, playing, lastMs, shown] = [startS, false, null, null];

  function setPlaying(on) {
    if (on && timeS >= endS) timeS = startS;
    playing = on;
    play.textContent = on ? "Pause" : "Play";
  }

  function seek(toS) {
    timeS = Math.min(Math.max(toS, startS), endS);
    if (timeS === endS) setPlaying(false);
  }

  function frame(nowMs) {
    if (!element.isConnected) return;
    if (playing) seek(timeS + Math.min((nowMs - lastMs) / 1000, LONGEST_STEP_S) * speed.value);
    lastMs = nowMs;
    const view = `${timeS} ${speed.value} ${innerWidth}`;
    if (view !== shown) {
      shown = view;
      scrubber.value = timeS;
      scrubber.ariaValueText = fixed(timeS, 3, "s");
      setText(clock, scrubber.ariaValueText);
      show(timeS, +speed.value);
    }
    requestAnimationFrame(frame);
  }

  Object.assign(speed, { value: 1, ariaLabel: "Speed" });
  scrubber.addEventListener("input", () => seek(+scrubber.value));
  requestAnimationFrame(frame);
  return { element, seek };
}
