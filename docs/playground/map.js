// The map, on which workers and subtasks are dragged. It is drawn in pixels, so that its text is legible at any size.

import { BENDS, curve, gap, pathOf, pointOn, shortened } from "./curves.js";
import { itemsOf, subtasksOf } from "./instance.js";
import { money, svg } from "./tree.js";

const MARGIN = 40;
const HEIGHT = 58; // of a mark with its two lines of text
const LETTER = 8; // the width of one, or a little more
const SLIP = 8; // how far a tap may move before it is a drag
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const amountOf = (item) => (item.budget === undefined && !item.fee ? "" : money(item.budget ?? item.fee));
const wordsOf = ({ id, skills }) => [clipped(id, 12), skills.join(" ") === id ? "" : clipped(skills.join(" "), 20)];

function widthOf(item) {
  const [name, skills] = wordsOf(item);
  return 6 + LETTER * Math.max(4, name.length, 0.8 * skills.length, amountOf(item).length + 1);
}

export class InstanceMap {
  #holder;
  #listeners;
  #lines = svg("g");
  #marks = new Map();
  #frame = { x: 0, y: 0, side: 1 };
  #size; // read once for each drawing, since asking the page is slow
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
    this.#size = [this.#holder.clientWidth, this.#holder.clientHeight];
    const items = itemsOf(instance);
    const spots = this.#spots(items);
    const between = (worker, subtask) => [spots.get(`worker:${worker}`), spots.get(`subtask:${subtask}`)];
    const curveOf = (ends, bends) => ends.every(Boolean) && curve(...ends, [...spots.values()], bends);
    const line = (along, kind) => (along ? [svg("path", { class: kind, d: pathOf(along) })] : []);

    const lines = offers
      .filter(([worker, subtask]) => [`worker:${worker}`, `subtask:${subtask}`].includes(selected))
      .flatMap(([worker, subtask]) => line(curveOf(between(worker, subtask), BENDS), "offer"));
    for (const { id, depends_on = [] } of subtasksOf(instance)) {
      for (const before of depends_on) {
        const ends = [before, id].map((each) => spots.get(`subtask:${each}`));
        const along = curveOf(ends, gap(...ends) < 70 ? [0.9, -0.9] : BENDS.slice(1));
        lines.push(...line(shortened(along), "arc"));
      }
    }
    for (const [subtask, worker, share] of shares.filter(([, worker]) => worker !== null)) {
      const along = curveOf(between(worker, subtask), BENDS);
      lines.push(...line(along, share < 1 ? "trip part" : "trip"));
      if (share < 1 && along) {
        const [x, y] = pointOn(along, 0.4);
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
      const amount = amountOf(item) && `, ${kind === "worker" ? "fee" : "budget"} ${amountOf(item)}`;
      mark.setAttribute("class", `item ${kind} ${faulty.includes(key) ? "faulty" : ""}`);
      mark.setAttribute("transform", `translate(${spots.get(key).join(" ")})`);
      mark.setAttribute("aria-pressed", key === selected);
      mark.setAttribute(
        "aria-label",
        `${kind} ${item.id} at ${item.x}, ${item.y}, skills ${item.skills.join(" ")}${amount}`,
      );
      mark.lastChild.replaceChildren(...look(kind, item, done));
    }
  }

  get #scale() {
    return (Math.min(...this.#size) - 2 * MARGIN) / this.#frame.side;
  }

  #spot({ x, y }) {
    const [frame, scale, [width, height]] = [this.#frame, this.#scale, this.#size];
    return this.#inView([width / 2 + (x - frame.x) * scale, height / 2 - (y - frame.y) * scale]);
  }

  #inView([x, y], width = 0) {
    const edge = Math.max(28, width / 2);
    return [clamp(x, edge, this.#size[0] - edge), clamp(y, 32, this.#size[1] - 32)];
  }

  #place(spot) {
    const [[x, y], frame, scale, [width, height]] = [this.#inView(spot), this.#frame, this.#scale, this.#size];
    return this.#rounded([frame.x + (x - width / 2) / scale, frame.y - (y - height / 2) / scale]);
  }

  #rounded(place) {
    const digits = clamp(2 - Math.round(Math.log10(this.#frame.side)), 0, 20);
    return place.map((value) => Number(value.toFixed(digits)));
  }

  /** Marks that would overlap are drawn a little apart, and the one that is being dragged stays put. */
  #spots(items) {
    const widths = items.map(({ item }) => widthOf(item));
    const spots = items.map(({ item }, at) =>
      this.#inView(this.#spot(item), widths[at]).map((value, axis) => value + 0.1 * (axis ? at : at % 2)),
    );
    for (let round = 0, isCrowded = true; isCrowded && round < 80; round++) {
      isCrowded = false;
      items.forEach(({ key }, at) => {
        if (key === this.#drag?.key && this.#drag.hasMoved) return;
        spots.forEach((other, index) => {
          const room = [(widths[at] + widths[index]) / 2, HEIGHT];
          const apart = other.map((value, axis) => (spots[at][axis] - value) / room[axis]);
          const [overlap, distance] = [1 - Math.max(...apart.map(Math.abs)), Math.hypot(...apart)];
          if (overlap < 0.02 || !distance) return;
          isCrowded = true;
          const pushed = (value, axis) => value + (apart[axis] / distance) * overlap * room[axis] * 0.4;
          spots[at] = this.#inView(spots[at].map(pushed), widths[at]);
        });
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
      if (event.button) return; // a menu would swallow the release
      mark.setPointerCapture(event.pointerId);
      this.#drag = { key, x: event.clientX, y: event.clientY, hasMoved: false };
    };
    mark.onpointermove = ({ clientX, clientY }) => {
      const drag = this.#drag;
      if (drag?.key !== key || !(drag.hasMoved || Math.hypot(clientX - drag.x, clientY - drag.y) > SLIP)) return;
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
  const [[name, skills], amount] = [wordsOf(item), amountOf(item)];
  const [least, rx] = kind === "worker" ? [22, 11] : [28, 4];
  const width = Math.max(least, 10 + LETTER * amount.length);
  return [
    svg("rect", { class: "shape", x: -width / 2, y: -11, width, height: 22, rx }),
    svg("rect", { class: "filled", x: 1 - width / 2, y: -10, width: (width - 2) * done, height: 20, rx: 3 }),
    svg("text", { class: "amount", y: 4 }, amount),
    svg("text", { class: "name", y: -16 }, name),
    svg("text", { y: 25 }, skills),
  ];
}
