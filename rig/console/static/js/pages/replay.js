// A run played again, beside its timeline. It is a picture of the log, and touches no rig.

import { get, unpack } from "../api.js";
import { h, onChange } from "../dom.js";
import { banner } from "../live/banner.js";
import { player } from "../live/player.js";
import { toneOf } from "../live/states.js";
import { strip } from "../live/strip.js";
import { placeOf } from "../live/traces.js";
import { track } from "../live/track.js";
import { card, fixed, notes, simulatedBadge } from "../parts.js";
import { linkTo, verdict } from "../results/results.js";
import { loading } from "./loading.js";

const SCREEN_S = 12; // how long a moment takes to cross a chart, whatever the speed
const STALE_S = 0.5;

export function replayPage(query) {
  const run = query.get("run") ?? "";
  const page = loading((film) => screen(run, film));
  page.load(get("/page/replay", { run }));
  return page;
}

function screen(run, film) {
  const [state, picture] = [banner(h("span.replayed", "REPLAY")), track()];
  const channels = Object.entries(film.channels).map(([role, channel]) => ({
    role,
    trace: unpack(channel),
    ...strip(role, channel.label, channel.unit),
  }));
  const controls = player(film.start_s, film.end_s, show);
  const events = timeline(film.timeline, controls.seek);
  const stateTimes = film.states.map((entered) => entered.time_s);
  const isRuled = film.banner.rulings.length > 0;
  // Beside the three answers, nothing else may look like a pass.
  const restrained = (tone) => (isRuled && tone === "good" ? "plain" : tone);

  function show(timeS, speed) {
    const entered = film.states[Math.max(0, placeOf(stateTimes, timeS) - 1)];
    state.update({ tone: restrained(toneOf(entered)), headline: entered.headline, lines: [] });
    const windowS = Math.min(SCREEN_S * speed, film.end_s - film.start_s);
    const values = {};
    for (const { role, trace, update } of channels) {
      const last = placeOf(trace.x, timeS) - 1;
      values[role] = timeS - trace.x[last] < STALE_S ? trace.y[last] : null;
      update(values[role], trace, timeS - windowS, timeS, film.marks);
    }
    picture.update(film.sketch, film.fired ? values.position : null);
    events.update(timeS);
  }

  const title = h(".row.grow", h("h1", `Replay of ${run}`), film.simulated && simulatedBadge());
  const finding = notes(restrained(film.same ? "good" : "doubt"), film.finding);
  const charts = card(
    "Recorded",
    channels.map((channel) => channel.element),
  );
  return [
    h(".row", title, h("a.button", { href: linkTo("run", run) }, "Open the run")),
    isRuled && verdict(film),
    h(
      ".columns.side-last.replay",
      h(".stack", state.element, card(null, controls.element), picture.element, charts),
      h(".stack", card("Timeline", events.element), finding),
    ),
  ];
}

function timeline(lines, seek) {
  const times = lines.map(([timeS]) => timeS);
  const entry = ([timeS, text]) =>
    h(
      "button",
      { type: "button", onclick: () => seek(timeS) },
      h("time", fixed(timeS, 3, "s")),
      h("span", text),
    );
  const entries = lines.map(entry);
  const element = h(
    "ol.timeline",
    entries.map((one) => h("li", one)),
  );
  const reach = onChange((passed) => {
    entries.forEach((one, place) => {
      one.ariaCurrent = place === passed - 1 ? "true" : null;
      one.classList.toggle("to-come", place >= passed);
    });
    const top = (entries[passed - 1]?.offsetTop ?? 0) - element.scrollTop;
    if (top < 0 || top > element.clientHeight - 60) element.scrollTop += top - element.clientHeight / 2;
  });
  return { element, update: (timeS) => reach(placeOf(times, timeS)) };
}
