// The map, on which workers and subtasks are dragged. It is drawn in pixels, so that its text is legible at any size.

import { itemsOf, subtasksOf } from "./instance.js";
import { money, svg } from "./tree.js";

const MARGIN = 40;
const ROOM = [60, 58]; // that a mark and its two lines of text take
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export class InstanceMap {
  #holder;
  #listeners;
  #lines = svg("g");
  #marks = new Map();
  #frame = { x: 0, y: 0, side: 1 };
  #shown;
  #drag;

  /** `onMove(key, [x, y], isFirst)` hears of each step of a drag or a key, and `onPick(key)` of a tap. */
  constructor(holder, listeners) {
    [this.#holder, this.#listeners] = [holder, listeners];
    const head = {
      id: "arrow",
      viewBox: "0 0 10 10",
      refX: 9,
      refY: 5,
      markerWidth: 7,
      markerHeight: 7,
      orient: "auto",
    };
    holder.append(svg("marker", head, svg("path", { d: "M0,0 L10,5 L0,10 z" })), this.#lines);
    new ResizeObserver(() => this.#shown && this.draw(this.#shown)).observe(holder);
    // Not every browser heeds `touch-action` inside a picture, and the page would scroll in place of the drag.
    holder.addEventListener(
      "touchstart",
      (event) => event.target.closest(".item") && event.preventDefault(),
      { passive: false },
    );
  }

  /** Choose the part of the plane to show. */
  frame(instance) {
    const items = itemsOf(instance).map(({ item }) => item);
    const [xs, ys] = ["x", "y"].map((axis) => (items.length ? items.map((item) => item[axis]) : [0]));
    const [middle, extent] = [
      (v) => (Math.min(...v) + Math.max(...v)) / 2,
      (v) => Math.max(...v) - Math.min(...v),
    ];
    const [wide, tall] = [extent(xs), extent(ys)];
    const side = Math.max(wide, tall) * (wide && tall && items.length > 2 ? 1 : 2) || 10;
    this.#frame = { x: middle(xs), y: middle(ys), side };
  }

  /** The place in view that is furthest from everything else. */
  freePlace(instance) {
    const { x, y, side } = this.#frame;
    const grid = [0, -0.2, 0.2, -0.4, 0.4];
    const places = grid.flatMap((across) =>
      grid.map((up) => this.#rounded([x + across * side, y + up * side])),
    );
    const room = ([x, y]) =>
      Math.min(...itemsOf(instance).map(({ item }) => Math.hypot(item.x - x, item.y - y)));
    return places.reduce((best, place) => (room(place) > room(best) ? place : best));
  }

  /** A share is [subtask, worker, value], with no worker for how far the subtask is done. An offer is a valid pair. */
  draw(shown) {
    const { instance, shares, offers, selected, faulty } = (this.#shown = shown);
    const items = itemsOf(instance);
    const spots = this.#spots(items);
    const between = (worker, subtask) => [spots.get(`worker:${worker}`), spots.get(`subtask:${subtask}`)];
    const line = ([from, to], kind) =>
      from && to ? [svg("line", { class: kind, x1: from[0], y1: from[1], x2: to[0], y2: to[1] })] : [];

    const lines = offers
      .filter(([worker, subtask]) => [`worker:${worker}`, `subtask:${subtask}`].includes(selected))
      .flatMap(([worker, subtask]) => line(between(worker, subtask), "offer"));
    for (const { id, depends_on = [] } of subtasksOf(instance)) {
      lines.push(
        ...depends_on.map((before) => arc(spots.get(`subtask:${before}`), spots.get(`subtask:${id}`))),
      );
    }
    for (const [subtask, worker, share] of shares.filter(([, worker]) => worker !== null)) {
      const [from, to] = between(worker, subtask);
      lines.push(...line([from, to], share < 1 ? "trip part" : "trip"));
      if (share < 1 && from && to) {
        const [x, y] = [0, 1].map((axis) => 0.6 * from[axis] + 0.4 * to[axis]);
        lines.push(svg("text", { class: "share", x, y }, String(Number(share.toFixed(2)))));
      }
    }
    this.#lines.replaceChildren(...lines);

    for (const [key, mark] of this.#marks) {
      if (!spots.has(key) && this.#marks.delete(key)) mark.remove();
    }
    for (const { kind, item, key } of items) {
      const done =
        shares.find(
          ([subtask, worker]) => kind === "subtask" && subtask === item.id && worker === null,
        )?.[2] ?? 0;
      const mark = this.#marks.get(key) ?? this.#newMark(key);
      const budget = kind === "subtask" ? `, budget ${item.budget}` : "";
      mark.setAttribute("class", `item ${kind} ${faulty.includes(key) ? "faulty" : ""}`);
      mark.setAttribute("transform", `translate(${spots.get(key).join(" ")})`);
      mark.setAttribute("aria-pressed", key === selected);
      mark.setAttribute(
        "aria-label",
        `${kind} ${item.id} at ${item.x}, ${item.y}, skills ${item.skills.join(" ")}${budget}`,
      );
      mark.lastChild.replaceChildren(...look(kind, item, done));
    }
  }

  get #scale() {
    return (Math.min(this.#holder.clientWidth, this.#holder.clientHeight) - 2 * MARGIN) / this.#frame.side;
  }

  #spot({ x, y }) {
    const [frame, scale, { clientWidth, clientHeight }] = [this.#frame, this.#scale, this.#holder];
    return this.#inView([clientWidth / 2 + (x - frame.x) * scale, clientHeight / 2 - (y - frame.y) * scale]);
  }

  #inView([x, y]) {
    return [clamp(x, 28, this.#holder.clientWidth - 28), clamp(y, 32, this.#holder.clientHeight - 32)];
  }

  #place(spot) {
    const [[x, y], frame, scale, { clientWidth, clientHeight }] = [
      this.#inView(spot),
      this.#frame,
      this.#scale,
      this.#holder,
    ];
    return this.#rounded([frame.x + (x - clientWidth / 2) / scale, frame.y - (y - clientHeight / 2) / scale]);
  }

  #rounded(place) {
    const digits = clamp(2 - Math.round(Math.log10(this.#frame.side)), 0, 20);
    return place.map((value) => Number(value.toFixed(digits)));
  }

  /** Marks that would overlap are drawn a little apart, and the one that is being dragged stays put. */
  #spots(items) {
    const spots = items.map(({ item }, at) =>
      this.#spot(item).map((value, axis) => value + 0.1 * (axis ? at : at % 2)),
    );
    for (let round = 0; round < 40; round++) {
      items.forEach(({ key }, at) => {
        for (const other of key === this.#drag?.key && this.#drag.hasMoved ? [] : spots.toSpliced(at, 1)) {
          const apart = other.map((value, axis) => (spots[at][axis] - value) / ROOM[axis]);
          const distance = Math.hypot(...apart);
          if (distance >= 1 || !distance) continue;
          spots[at] = this.#inView(
            spots[at].map(
              (value, axis) => value + (apart[axis] / distance) * (1 - distance) * ROOM[axis] * 0.4,
            ),
          );
        }
      });
    }
    return new Map(items.map(({ key }, at) => [key, spots[at]]));
  }

  /** A mark outlives each redrawing, so that it keeps the focus and the pointer. */
  #newMark(key) {
    const mark = svg(
      "g",
      { role: "button", tabindex: 0, "data-key": key },
      svg("circle", { class: "grip", r: 22 }),
      svg("g"),
    );
    const { onMove, onPick } = this.#listeners;
    mark.onpointerdown = (event) => {
      mark.setPointerCapture(event.pointerId);
      this.#drag = { key, x: event.clientX, y: event.clientY, hasMoved: false };
    };
    mark.onpointermove = ({ clientX, clientY }) => {
      const drag = this.#drag;
      if (drag?.key !== key || !(drag.hasMoved || Math.hypot(clientX - drag.x, clientY - drag.y) > 5)) return;
      const { left, top } = this.#holder.getBoundingClientRect();
      const isFirst = !drag.hasMoved;
      drag.hasMoved = true;
      onMove(key, this.#place([clientX - left, clientY - top]), isFirst);
    };
    mark.onpointerup = () => {
      if (this.#drag?.key === key && !this.#drag.hasMoved) onPick(key);
      this.#drag = undefined;
    };
    mark.onpointercancel = () => (this.#drag = undefined);
    mark.onkeydown = (event) => {
      if (event.key in STEPS) {
        const [x, y] = this.#spot(itemsOf(this.#shown.instance).find((each) => each.key === key).item);
        const [across, up] = STEPS[event.key].map((step) => (step * this.#scale * this.#frame.side) / 20);
        onMove(key, this.#place([x + across, y - up]), !event.repeat);
      } else if (["Enter", " "].includes(event.key)) onPick(key);
      else return;
      event.preventDefault();
    };
    this.#marks.set(key, this.#holder.appendChild(mark));
    return mark;
  }
}

function look(kind, item, done) {
  const skills = item.skills.join(" ");
  const words = [
    svg("text", { class: "name", y: -16 }, clipped(item.id, 12)),
    svg("text", { y: 25 }, skills === item.id ? "" : clipped(skills, 20)),
  ];
  if (kind === "worker") return [svg("circle", { class: "shape", r: 11 }), ...words];
  const width = Math.max(28, 10 + 8 * money(item.budget).length);
  return [
    svg("rect", { class: "shape", x: -width / 2, y: -11, width, height: 22, rx: 4 }),
    svg("rect", { class: "filled", x: 1 - width / 2, y: -10, width: (width - 2) * done, height: 20, rx: 3 }),
    svg("text", { class: "budget", y: 4 }, money(item.budget)),
    ...words,
  ];
}

/** A curve that stops short of the marks, and so hides behind none on its way. */
function arc([x, y], [toX, toY]) {
  const length = Math.hypot(toX - x, toY - y) || 1;
  const bend = length < 70 ? 0.9 : 0.12;
  const control = [(x + toX) / 2 + (toY - y) * bend, (y + toY) / 2 - (toX - x) * bend];
  const short = (end) =>
    end.map(
      (at, axis) =>
        at + ((control[axis] - at) * 20) / (Math.hypot(control[0] - end[0], control[1] - end[1]) || 1),
    );
  return svg("path", { class: "arc", d: `M${short([x, y])} Q${control} ${short([toX, toY])}` });
}
