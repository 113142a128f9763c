// The live connection. Each frame is answered, which tells the server that this page is alive.

import { post } from "./api.js";
import { addTraces } from "./live/traces.js";
import { operatorName, toast } from "./parts.js";

const FROZEN_AFTER_MS = 1200;
const GIVE_UP_AFTER_MS = 15_000;
const RETRY_MS = 1000;
const WATCH_EVERY_MS = 200;

/** `rigs` is each kind's state in the last frame, and null before the first. */
export const live = { rigs: null, you: null, frozen: true, frozenS: 0 };

/** The rig's own process can fall silent while the console still answers. */
export const isFrozen = (rig) => live.frozen || Boolean(rig.silent);
export const inControl = (rig) => !live.frozen && rig.control?.browser === live.you;

let socket;
let sentS = 0;
let heardMs = performance.now();
let triedMs = 0;
let tell = () => {};

export function connect(listener) {
  tell = listener;
  open();
  setInterval(watch, WATCH_EVERY_MS);
}

function open() {
  triedMs = performance.now();
  const own = new WebSocket(`${location.origin.replace("http", "ws")}/page/live`);
  own.onmessage = (event) => own === socket && receive(JSON.parse(event.data));
  own.onclose = (event) => event.reason && toast(event.reason);
  socket?.close();
  socket = own;
}

function receive(frame) {
  heardMs = performance.now();
  sentS = frame.sent_s;
  Object.assign(live, { rigs: frame.rigs, you: frame.you, frozen: false });
  for (const rig of Object.values(frame.rigs)) addTraces(rig, frame.traces[rig.kind]);
  for (const problem of frame.problems) toast(problem);
  tell();
  send({ type: "seen" }); // last, so that a page that cannot show the state counts as lost
}

function watch() {
  const nowMs = performance.now();
  const closed = socket.readyState === WebSocket.CLOSED;
  if (closed ? nowMs - triedMs > RETRY_MS : nowMs - Math.max(heardMs, triedMs) > GIVE_UP_AFTER_MS) open();
  if (closed || nowMs - heardMs > FROZEN_AFTER_MS) {
    Object.assign(live, { frozen: true, frozenS: Math.round((nowMs - heardMs) / 1000) });
    tell();
  }
}

/** Nothing is queued: a request that cannot go now must never go later. */
export function send(message) {
  const isOpen = socket.readyState === WebSocket.OPEN;
  if (isOpen) socket.send(JSON.stringify(message));
  else if (!["seen", "abort"].includes(message.type)) toast("There is no connection, so nothing was done.");
  return isOpen;
}

export function act(kind, name) {
  const { run, step } = live.rigs[kind];
  send({ type: "act", kind, name, run, step, sent_s: sentS });
}

/** Every run, whatever this page last heard of them. By both ways, unless the live one is known to work. */
export function abort() {
  const operator = operatorName();
  if (send({ type: "abort", operator }) && !live.frozen) return;
  post("/api/abort", null, { operator }).catch(() => {
    toast("The abort did not reach the rig. Press the emergency stop.");
  });
}
