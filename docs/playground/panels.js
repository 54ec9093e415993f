// The panels beside the map. Each function draws one from the page's state, and reports what the reader does.

import catalogue from "./catalogue.js";
import { button, byId, html, refill } from "./elements.js";
import { itemAt, itemsOf, subtasksOf } from "./instance.js";
import { decisionsOf, drawTree, verdictOn } from "./tree.js";

const labelled = (text, control) => html("label", {}, text, control);
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;

function choice(id, options, value, onChoose) {
  const select = html(
    "select",
    { id, onchange: () => onChoose(select.value) },
    ...options.map(([key, text]) => new Option(text, key)),
  );
  select.value = value;
  return select;
}

/** `edit(change)` applies a change to a copy of the instance. */
export function drawEditor({ instance, selected }, { edit, pick, add, remove }) {
  const input = (id, title, value, properties, write) => {
    const box = html("input", {
      id,
      value,
      ...properties,
      onchange: () => edit((copy) => write(copy, box.value)),
    });
    return labelled(title, box);
  };
  // An empty box stands for the field's default. A budget has none, and becomes 0.
  const number = (title, owner, name, placeholder) =>
    input(
      name,
      title,
      owner(instance)[name] ?? "",
      { type: "number", min: 0, step: "any", placeholder },
      (copy, text) => {
        if (text || !placeholder) owner(copy)[name] = Number(text);
        else delete owner(copy)[name];
      },
    );

  const items = itemsOf(instance).map(({ key, kind, item }) => [key, `${kind} ${item.id}`]);
  const fields = [
    labelled(
      "Worker or subtask",
      choice("item", [["", "Choose one"], ...items], selected ?? "", pick),
    ),
  ];
  const more = [];
  const { kind, item } = itemAt(instance, selected) ?? {};
  if (item) {
    const own = (copy) => itemAt(copy, selected).item;
    const typed = { autocapitalize: "off", spellcheck: false };
    const words = (text) => [
      ...new Set(
        text
          .split(/[,;|]/.test(text) ? /[,;|]/ : /\s/)
          .map((word) => word.trim())
          .filter(Boolean),
      ),
    ];
    const listed =
      item.skills.join(", ") + (item.skills.length === 1 && /\s/.test(item.skills[0]) ? "," : "");
    fields.push(input("skills", "Skills", listed, typed, (copy, text) => (own(copy).skills = words(text))));
    if (kind === "worker")
      fields.push(number("Fee", own, "fee", "0"), number("Longest trip", own, "max_distance", "any"));
    else fields.push(number("Budget", own, "budget", ""));
    const others = kind === "subtask" ? subtasksOf(instance).filter((other) => other !== item) : [];
    const boxes = others.map(({ id }, at) => {
      const checked = item.depends_on?.includes(id) ?? false;
      const rest = (item.depends_on ?? []).filter((before) => before !== id);
      const onchange = () => edit((copy) => (own(copy).depends_on = checked ? rest : [...rest, id]));
      return html("label", {}, html("input", { id: `after-${at}`, type: "checkbox", checked, onchange }), id);
    });
    if (boxes.length) more.push(html("fieldset", {}, html("legend", {}, "Prerequisites"), ...boxes));
    more.push(button(`Remove ${item.id}`, remove, { id: "remove" }));
  }
  refill(
    byId("edit"),
    html("p", {}, "Tap a worker or subtask on the map, or choose here."),
    html("div", { className: "card" }, html("div", { className: "fields" }, ...fields), ...more),
    html(
      "p",
      { className: "buttons" },
      ...["worker", "subtask"].map((kind) => button(`Add a ${kind}`, () => add(kind), { id: `add-${kind}` })),
    ),
    html(
      "div",
      { className: "fields" },
      number("Cost per distance", (copy) => copy, "cost_per_distance", "1"),
    ),
    html(
      "p",
      { className: "quiet" },
      `There is room for ${catalogue.most.workers} workers and ${catalogue.most.subtasks} subtasks.`,
    ),
  );
}

export function drawPlan({ instance, posts, answers, own }, send) {
  const places = [["", "stays home"], ...subtasksOf(instance).map(({ id }) => [id, id])];
  const selects = instance.workers.map(({ id }, at) =>
    labelled(
      id,
      choice(`post-${at}`, places, posts.get(id) ?? "", (to) => send(id, to)),
    ),
  );
  const faults = (own?.violations ?? []).map(({ rule, message }) =>
    html("li", { className: "bad" }, html("b", {}, `${rule}: `), message),
  );
  const isBest = !(own?.value < answers?.methods.exact.value * (1 - 1e-9));
  const praise = `This plan keeps every rule${!isBest ? ". There is a better one." : answers?.is_proved ? ", and it is optimal." : "."}`;
  refill(
    byId("plan"),
    html("p", {}, "Tap a worker on the map and then a subtask, or choose here."),
    html("div", { className: "fields" }, ...selects),
    html(
      "div",
      { id: "verdict", role: "status" },
      faults.length
        ? html("ul", {}, ...faults)
        : !!(own && posts.size) && html("p", { className: "good" }, praise),
    ),
  );
}

export function drawSearch({ trees, choices, node: path }, { select, branch }) {
  byId("solvers-tree").setAttribute("aria-pressed", !choices);
  byId("own-tree").setAttribute("aria-pressed", !!choices);
  byId("own-tree").textContent = Object.keys(choices ?? {}).length
    ? "Start your tree again"
    : "Branch yourself";
  const tree = choices ? trees.own : trees.solver;
  if (!tree) return;
  const node = tree.nodes.find((each) => each.path === path);
  drawTree(byId("tree"), tree, path, select);
  const options = node.options.map(([subtask, worker, share], at) =>
    button(
      `${worker === null ? subtask : `${worker} on ${subtask}`} (${Number(share.toFixed(2))})`,
      () => branch(path, [subtask, worker]),
      { id: `option-${at}` },
    ),
  );
  refill(
    byId("node"),
    html("p", {}, `${decisionsOf(tree, node)} ${node.why}`),
    options.length > 0 && html("p", {}, html("b", {}, "Choose a fraction to branch on:")),
    html("p", { className: "buttons" }, ...options),
  );
  const size = (each) =>
    `${each.nodes.length} node${each.nodes.length === 1 ? "" : "s"}${each.is_finished ? "" : " so far"}`;
  const sizes = [
    ["The solver's", trees.solver],
    ["Your", choices && trees.own],
  ].filter(([, each]) => each);
  const told = sizes.map(([whose, each]) => `${whose} tree has ${size(each)}.`);
  const isStuck = !tree.is_finished && !tree.nodes.some((each) => each.fate === "choice");
  byId("tree-size").textContent = [
    ...told,
    isStuck ? "It is too large to show more." : "",
    verdictOn(tree),
  ].join(" ");
}

export function drawChallenges({ answers, met }) {
  const opened = new Set(
    [...byId("challenges").querySelectorAll("details[open]")].map((each) => each.dataset.name),
  );
  const items = Object.entries(catalogue.challenges).map(([name, { title, hint }]) => {
    const state = answers?.met.includes(name)
      ? "✓ This instance does it."
      : met.has(name)
        ? "✓ You have done it."
        : "";
    const details = html(
      "details",
      { className: "quiet", open: opened.has(name) },
      html("summary", { id: `hint-${name}` }, "Hint"),
      hint,
    );
    details.dataset.name = name;
    return html(
      "li",
      { className: "card", id: `challenge-${name}` },
      `${title} `,
      html("b", { className: "good" }, state),
      details,
    );
  });
  const rule = html("p", {}, "Change the instance under Edit. Its optimum must be above 0.");
  refill(byId("challenges"), rule, html("ul", {}, ...items));
}

export function say(text, isFault = false) {
  Object.assign(byId("status"), { textContent: text && sentence(text), className: isFault ? "bad" : "" });
}
