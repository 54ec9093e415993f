// Draws a tree that tree.py has grown. A node's path is "1" for the root, then "0" for each no and "1" for each yes.

const NODE = { width: 64, height: 30, across: 76, down: 78 };
const FATES = {
  branched: "branched",
  plan: "closed by a plan",
  bound: "pruned by its bound",
  infeasible: "pruned, as it has no plan",
  waiting: "not solved",
  choice: "waiting for your branch",
};

export function svg(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const money = (amount) => (amount === null ? "none" : String(Number(amount.toPrecision(5))));

/** The decisions on the way from the root to a node, as a sentence. */
export function decisionsOf(tree, node) {
  const above = tree.nodes.filter((other) => node.path.startsWith(other.path) && other.decision);
  return above.length
    ? `Here ${above.map((other) => other.decision).join(", and ")}.`
    : "At the root, nothing is decided.";
}

/** What the tree has shown, by the word of the proof checker. */
export function verdictOn(tree) {
  const { proof, profit } = tree;
  if (!proof) return tree.nodes[0].why;
  if (!proof.valid) return `The checker refuses the proof: ${proof.fault}.`;
  if (proof.infeasible) return "The checker confirms the tree as a proof that there is no plan.";
  if (proof.optimal) return `The checker confirms the tree as a proof that ${money(profit)} is the optimum.`;
  return `So far the best plan earns ${money(profit)}, and the checker confirms that none earns over ${money(proof.bound)}.`;
}

/** Replace the content of `holder`. `onSelect` gets the path of a node that is clicked, or reached by the arrow keys. */
export function drawTree(holder, tree, selected, onSelect) {
  const nodes = new Map(tree.nodes.map((node) => [node.path, node]));
  const places = new Map();
  let leaves = 0;
  const place = (path) => {
    const x = nodes.has(`${path}0`)
      ? (place(`${path}0`) + place(`${path}1`)) / 2
      : (leaves++ + 0.5) * NODE.across;
    places.set(path, [x + 30, (path.length - 0.7) * NODE.down]);
    return x;
  };
  place("1");

  const [width, height] = [
    leaves * NODE.across + 60,
    Math.max(...[...places.values()].map(([, y]) => y)) + NODE.height,
  ];
  const picture = svg("svg", {
    class: "tree",
    width,
    height,
    role: "group",
    "aria-label": "The search tree",
  });
  for (const [path, [x, y]] of places) {
    const [fromX, fromY] = places.get(path.slice(0, -1)) ?? [];
    if (fromX === undefined) continue;
    const isYes = path.endsWith("1");
    const word = {
      x: (x + fromX) / 2 + (isYes ? 10 : -10),
      y: (y + fromY) / 2 + 12,
      "text-anchor": isYes ? "start" : "end",
    };
    picture.append(
      svg("line", { x1: fromX, y1: fromY, x2: x, y2: y }),
      svg("text", word, isYes ? "yes" : "no"),
    );
  }
  for (const [path, [x, y]] of places) {
    const node = nodes.get(path);
    const mark = svg(
      "g",
      {
        class: `node ${node.fate}`,
        transform: `translate(${x} ${y})`,
        role: "button",
        tabindex: path === selected ? 0 : -1,
        "aria-pressed": path === selected,
        "aria-label": `${node.decision || "The root"}: bound ${money(node.bound)}, ${FATES[node.fate]}`,
      },
      svg("rect", { x: -NODE.width / 2, y: -NODE.height / 2, width: NODE.width, height: NODE.height, rx: 8 }),
      svg("text", { y: 5 }, money(node.bound)),
      svg("text", { y: 30, class: "question" }, node.question),
    );
    mark.onclick = () => onSelect(path);
    mark.onkeydown = (event) => {
      const to = { ArrowUp: path.slice(0, -1), ArrowLeft: `${path}0`, ArrowRight: `${path}1` }[event.key];
      if (!nodes.has(to)) return;
      event.preventDefault();
      onSelect(to);
    };
    picture.append(mark);
  }
  const hadFocus = holder.contains(document.activeElement);
  holder.replaceChildren(picture);
  if (hadFocus) picture.querySelector("[aria-pressed=true]")?.focus({ preventScroll: true });
  const [x, y] = places.get(selected) ?? places.get("1");
  if (x < holder.scrollLeft + 40 || x > holder.scrollLeft + holder.clientWidth - 40)
    holder.scrollLeft = x - holder.clientWidth / 2;
  if (y < holder.scrollTop + 20 || y > holder.scrollTop + holder.clientHeight - 30)
    holder.scrollTop = y - holder.clientHeight / 2;
}

/** The meaning of each look of a node. */
export function treeKey() {
  const key = document.createElement("ul");
  key.className = "tree-key";
  for (const fate of ["branched", "plan", "bound", "infeasible", "waiting"]) {
    const sample = svg(
      "g",
      { class: `node ${fate}` },
      svg("rect", { x: 2, y: 2, width: 20, height: 14, rx: 4 }),
    );
    key
      .appendChild(document.createElement("li"))
      .append(svg("svg", { class: "tree", width: 24, height: 18 }, sample), FATES[fate]);
  }
  return key;
}
