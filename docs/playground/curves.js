// The lines on the map. A curve is its start, its control point and its end.

const CLEARANCE = 22; // from the middle of a mark
const SAMPLES = Array.from({ length: 31 }, (_, at) => at / 30);

export const BENDS = [0, 0.12, -0.12, 0.25, -0.25, 0.4, -0.4];
export const gap = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);
export const pathOf = ([from, control, to]) => `M${from} Q${control} ${to}`;
export const pointOn = ([from, control, to], t) =>
  from.map((_, axis) => (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * to[axis]);

/** With the first of the `bends` that passes every other mark, since a line through one seems to end there. */
export function curve(from, to, marks, bends) {
  const [[x, y], [toX, toY]] = [from, to];
  const others = marks.filter((mark) => mark !== from && mark !== to);
  const bent = (bend) => [from, [(x + toX) / 2 + (toY - y) * bend, (y + toY) / 2 - (toX - x) * bend], to];
  const isClear = (point) => others.every((mark) => gap(point, mark) > CLEARANCE);
  return bent(bends.find((bend) => SAMPLES.every((t) => isClear(pointOn(bent(bend), t)))) ?? bends[0]);
}

/** It stops short of the marks at its ends, so that an arrow's head shows. */
export function shortened([from, control, to]) {
  const short = (end) => end.map((at, axis) => at + ((control[axis] - at) * 20) / (gap(end, control) || 1));
  return [short(from), control, short(to)];
}
