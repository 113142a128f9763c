// The last seconds of each live channel, as the least and the greatest value of every tick.

export const WINDOW_S = 20;
const GAP_S = 0.5;

/** By kind of rig: its run, and by role {x, y}. A NaN breaks the line. */
const kept = {};

export const traceOf = (rig, role) => kept[rig.kind].traces[role];

export function addTraces(rig, pieces) {
  if (kept[rig.kind]?.run !== rig.run) kept[rig.kind] = { run: rig.run, traces: {}, firstAngle: null };
  for (const [role, piece] of pieces.flatMap(Object.entries)) {
    extend((kept[rig.kind].traces[role] ??= { x: [], y: [] }), piece, (value) => asShown(rig, role, value));
  }
}

/** The encoder's own zero means nothing, and its reading may wrap in the middle of a slip. */
export function asShown(rig, role, value) {
  if (value == null) return NaN;
  if (role !== "angle") return value;
  const turned = value - (kept[rig.kind].firstAngle ??= value);
  return turned - 360 * Math.round(turned / 360);
}

function extend({ x, y }, piece, shown) {
  piece.time_s.forEach((timeS, place) => {
    if (timeS <= x.at(-1)) return; // a new connection is sent the last seconds again
    if (timeS - x.at(-1) > GAP_S) {
      x.push(timeS);
      y.push(NaN);
    }
    x.push(timeS, timeS);
    y.push(shown(piece.low[place]), shown(piece.high[place]));
  });
  const old = placeOf(x, x.at(-1) - WINDOW_S);
  x.splice(0, old);
  y.splice(0, old);
}

/** How many of the sorted `times` are no later than `timeS`. */
export function placeOf(times, timeS) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}
