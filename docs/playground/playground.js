// The playground's state, and what changes it. Every figure and verdict comes from the package, through python.js.

import { Python, Refusal, Stopped } from "../browser/python.js";
import catalogue from "./catalogue.js";
import { byId, html } from "./elements.js";
import * as edits from "./instance.js";
import { codeOf, textIn } from "./links.js";
import { InstanceMap } from "./map.js";
import { drawChallenges, drawEditor, drawPlan, drawSearch, say } from "./panels.js";
import { METHODS, scoreboard } from "./scores.js";
import { treeKey } from "./tree.js";

const PATIENCE = 1000; // the milliseconds after which work can be stopped
const PAUSE = 300; // the milliseconds before the address follows, since browsers limit how often it may change
const MET = "mscta-playground-met/1";

const python = new Python();
const ask = (name, keywords) => python.call(`playground.answers:${name}`, keywords).finally(() => (isLoaded = true));
// The name of the start from which each instance comes, if any.
const origins = new WeakMap(Object.entries(catalogue.starts).map(([name, { instance }]) => [instance, name]));
const isUnedited = (instance) => instance === catalogue.starts[origins.get(instance)]?.instance;
const state = {
  instance: null,
  history: [], // earlier instances, for undoing
  selected: null,
  tab: "edit",
  shown: "exact", // the method whose plan is on the map
  posts: new Map(), // the reader's plan: a subtask for each worker who is sent
  choices: null, // the reader's branches, by a node's path, or null for the solver's tree
  node: "1",
  met: new Set(attempt(() => JSON.parse(localStorage.getItem(MET)))),
  // What Python has said. Each is kept on show until its successor arrives, and `stale` names those that are due.
  answers: null,
  own: null,
  trees: {},
  refusal: "", // why the instance is not valid
  stale: new Set(),
};
let [isWorking, isLoaded, notice, addressTimer] = [false, false, "", 0];

/** A browser may refuse to store anything. */
function attempt(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

// Changes

function change(instance, isNewStep = true) {
  if (isNewStep && state.instance) state.history.push(state.instance);
  const keys = new Set(edits.itemsOf(instance).map(({ key }) => key));
  state.posts = new Map(
    [...state.posts].filter(([worker, to]) => keys.has(`worker:${worker}`) && keys.has(`subtask:${to}`)),
  );
  Object.assign(state, {
    instance,
    refusal: "",
    choices: state.choices && {},
    stale: new Set(["answers", "own", "solver", "ownTree"]),
  });
  byId("link").hidden = true;
  notice = "";
  update();
}

function edit(apply, isNewStep) {
  const copy = structuredClone(state.instance);
  apply(copy);
  origins.set(copy, origins.get(state.instance));
  change(copy, isNewStep);
}

function begin(instance) {
  Object.assign(state, { selected: null, posts: new Map(), answers: null, own: null, trees: {} });
  map.frame(instance);
  change(instance);
}

function add(kind) {
  const most = catalogue.most[`${kind}s`];
  if (edits.itemsOf(state.instance).filter((each) => each.kind === kind).length >= most) {
    return complain(
      `The playground takes up to ${most} ${kind}s. Save the instance, and the command mscta solves larger ones.`,
    );
  }
  edit((copy) => (state.selected = edits.add(copy, kind, map.freePlace(copy))));
}

function send(worker, subtask) {
  if (subtask) state.posts.set(worker, subtask);
  else state.posts.delete(worker);
  state.stale.add("own");
  update({ shown: "own", selected: null });
}

function pick(key) {
  const [from, to] = [state.selected, key].map((each) => edits.itemAt(state.instance, each));
  if (state.tab === "plan" && from?.kind === "worker" && to?.kind === "subtask") {
    send(from.item.id, state.posts.get(from.item.id) === to.item.id ? "" : to.item.id);
  } else update({ selected: key });
}

function branch(choices) {
  state.stale.add("ownTree");
  update({ choices });
}

/** The map shows the reader's plan under its own tab, and under no other. */
function turnTo(tab) {
  Object.assign(state, { tab, shown: tab === "plan" ? "own" : state.shown === "own" ? "exact" : state.shown });
}

function update(changes = {}) {
  Object.assign(state, changes);
  draw();
  work();
}

// Questions to Python

/** The next thing that is out of date and on show: its name, the question, and where the answer goes. */
function nextQuestion() {
  const { instance, choices, stale, tab } = state;
  const plan = Object.fromEntries([...Map.groupBy(state.posts.keys(), (worker) => state.posts.get(worker))]);
  const grown = (whose) => (tree) => {
    state.trees[whose] = tree;
    state.node = tree.nodes.find(({ fate }) => fate === "choice")?.path ?? "1";
  };
  return [
    ["answers", "answers", { instance }, noteAnswers],
    ["own", "judged", { instance, plan }, (own) => (state.own = own)],
    tab === "search" && ["solver", "search", { instance }, grown("solver")],
    tab === "search" && choices && ["ownTree", "search", { instance, choices }, grown("own")],
  ].find((question) => question && stale.has(question[0]));
}

function noteAnswers(answers, instance) {
  state.answers = answers;
  for (const name of isUnedited(instance) ? [] : answers.met) state.met.add(name);
  attempt(() => localStorage.setItem(MET, JSON.stringify([...state.met])));
}

/** Ask one question at a time, so that during a drag only the latest instance waits. */
async function work() {
  if (isWorking || !nextQuestion()) return;
  isWorking = true;
  byId("methods").ariaBusy = true;
  if (!isLoaded) say("Python is loading, which takes a few seconds the first time.");
  for (let question; (question = nextQuestion());) {
    const [[name, asked, keywords, note], { instance, stale }] = [question, state];
    const slow = setTimeout(() => isLoaded && showWork(), PATIENCE);
    stale.delete(name);
    try {
      const answer = await ask(asked, keywords);
      if (state.answers || instance === state.instance) note(answer, instance);
      if (name === "answers" || !byId("stop").hidden) say(notice || proofLine(), Boolean(notice));
    } catch (error) {
      if (instance === state.instance || error instanceof Stopped) giveUp(name, error);
    }
    clearTimeout(slow);
    byId("stop").hidden = true;
    draw(name);
  }
  isWorking = false;
  byId("methods").ariaBusy = false;
  keepAddress();
}

function showWork() {
  say("This one takes a while.");
  byId("stop").hidden = false;
}

function giveUp(name, error) {
  state.stale.clear();
  if (name === "answers" && error instanceof Refusal) state.refusal = error.message;
  if (["answers", "own"].includes(name)) Object.assign(state, { answers: null, own: null });
  state.trees = {};
  say(error instanceof Stopped ? "Stopped. Change the instance to go on." : error.message, true);
}

const proofLine = () =>
  state.answers?.is_proved === false
    ? "The best plan found is not proved optimal, so the ratios may be too high."
    : state.answers
      ? "The optimum's proof was checked in this page."
      : "";

// Drawing

/** After an answer, the editor is left alone: the reader may be typing in it. */
function draw(answered) {
  const { instance, tab, answers, own, trees, choices } = state;
  const methods = { ...answers?.methods, own: state.posts.size ? own : null };
  const tree = tab === "search" && (choices ? trees.own : trees.solver);
  if (tree && !tree.nodes.some(({ path }) => path === state.node)) state.node = "1";
  const node = tree && tree.nodes.find(({ path }) => path === state.node);
  const faults = state.shown === "own" && !node ? (own?.violations ?? []) : [];
  map.draw({
    instance,
    shares: (node || methods[state.shown])?.shares ?? [],
    offers: answers?.pairs ?? [],
    selected: state.selected,
    faulty: faults.flatMap(({ worker, subtask }) => [`worker:${worker}`, `subtask:${subtask}`]),
  });
  const plan =
    state.shown === "exact" && answers?.is_proved === false
      ? "the best plan found"
      : METHODS[state.shown].plan;
  byId("subject").textContent = node ? "the LP's solution at the chosen node" : plan;
  showScores(methods, node ? null : state.shown, answers?.is_proved ?? true);
  byId("methods").classList.toggle("stale", !answered && state.stale.has("answers"));
  byId("start").value = isUnedited(instance) ? origins.get(instance) : "";
  byId("about").textContent = catalogue.starts[origins.get(instance)]?.about ?? "";
  byId("undo").disabled = !state.history.length;

  for (const button of byId("tabs").children) {
    button.setAttribute("aria-pressed", button.dataset.tab === tab);
    byId(button.dataset.tab).hidden = button.dataset.tab !== tab;
  }
  if (tab === "edit" && !answered) drawEditorSoon();
  if (tab === "plan") drawPlan(state, send);
  if (tab === "challenges") drawChallenges(state);
  for (const id of ["tree", "node", "tree-size"]) byId(id).hidden = !tree;
  if (tab === "search")
    drawSearch(state, {
      select: (node) => update({ node }),
      branch: (path, choice) => branch({ ...choices, [path]: choice }),
    });
}

/** A box reports its change as the focus leaves it, and the focus must arrive at the next control first. */
function drawEditorSoon() {
  const remove = () => edit((copy) => edits.remove(copy, state.selected));
  const redraw = () =>
    isPressed
      ? addEventListener("pointerup", () => setTimeout(redraw), { once: true })
      : drawEditor(state, { edit, pick, add, remove });
  setTimeout(redraw);
}
let isPressed = false;
byId("edit").onpointerdown = () => (isPressed = true);
for (const event of ["pointerup", "pointercancel"]) addEventListener(event, () => (isPressed = false), true);

// Files and links

/** Begin with the instance in a file or a link, or else return why not. */
async function open(source, text) {
  const unread = (error) => {
    throw new Refusal(
      error instanceof RangeError ? "it is too large for the playground" : "it is damaged or cut short",
    );
  };
  try {
    begin(await ask("opened", { text: await text.catch(unread) }));
  } catch (error) {
    return `${source} was not opened: ${error.message}`;
  }
}

/** It stays up until the instance changes. */
function complain(fault) {
  if (fault) say((notice = fault), true);
}

async function address({ instance, tab }) {
  const what = isUnedited(instance) ? `start=${origins.get(instance)}` : `instance=${await codeOf(instance)}`;
  return new URL(`#${what}&tab=${tab}`, location).href;
}

/** So that a reload, or a visit to another page, loses nothing. An instance with no answer might not open again. */
function keepAddress() {
  clearTimeout(addressTimer);
  if (!state.answers || isWorking) return;
  const [before, now] = [location.href, { ...state }];
  addressTimer = setTimeout(async () => {
    const link = await address(now);
    if (location.href === before) history.replaceState(null, "", link);
  }, PAUSE);
}

async function follow() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const start = asked.get("start") ?? "weddings";
  const name = Object.hasOwn(catalogue.starts, start) ? start : "weddings";
  if (["edit", "plan", "search", "challenges"].includes(asked.get("tab"))) turnTo(asked.get("tab"));
  if (!asked.has("instance")) {
    begin(catalogue.starts[name].instance);
    return complain(name !== start && `The link was not opened: there is no start called "${start}"`);
  }
  say("Python is loading, and will then open the link.");
  byId("source").inert = byId("scores").inert = byId("panels").inert = !state.instance;
  const fault = await open("The link", textIn(asked.get("instance"), catalogue.most.bytes));
  byId("source").inert = byId("scores").inert = byId("panels").inert = false;
  if (!state.instance) begin(catalogue.starts[name].instance);
  complain(fault);
}

byId("share").onclick = async () => {
  if (state.refusal) return say(`There is no link until this is mended: ${state.refusal}`, true);
  const link = await address(state);
  history.replaceState(null, "", link);
  Object.assign(byId("link"), { value: link, hidden: false }).select();
  const copied = navigator.clipboard?.writeText(link) ?? Promise.reject();
  copied.then(
    () => say("The link is copied."),
    () => say("Copy the link from the box above the map."),
  );
};
byId("save").onclick = async () => {
  try {
    const href = URL.createObjectURL(
      new Blob([await ask("saved", { instance: state.instance })], { type: "application/json" }),
    );
    html("a", { href, download: "instance.json" }).click();
    say("Saved as instance.json, which mscta solve reads.");
  } catch (error) {
    say(error.message, true);
  }
};
byId("open").onclick = () => byId("file").click();
byId("file").onchange = async ({ target }) => {
  const [file] = target.files;
  complain(
    await open(
      `The file ${file.name}`,
      file.size > catalogue.most.bytes ? Promise.reject(new RangeError()) : file.text(),
    ),
  );
  target.value = "";
};

// The start

const map = new InstanceMap(byId("map"), {
  onMove: (key, [x, y], isFirst) =>
    edit((copy) => Object.assign(edits.itemAt(copy, (state.selected = key)).item, { x, y }), isFirst),
  onPick: pick,
});
const showScores = scoreboard(byId("methods"), (shown) =>
  update({ shown, tab: shown === "own" ? "plan" : state.tab === "search" ? "edit" : state.tab }),
);

byId("start").append(html("option", { value: "", hidden: true }, "Your own instance"));
for (const [label, starts] of Map.groupBy(Object.entries(catalogue.starts), ([, start]) => start.group)) {
  byId("start").append(
    html("optgroup", { label }, ...starts.map(([name, start]) => new Option(start.title, name))),
  );
}
byId("start").onchange = ({ target }) => begin(catalogue.starts[target.value].instance);
byId("undo").onclick = () => {
  const earlier = state.history.pop();
  if (origins.get(earlier) !== origins.get(state.instance) || earlier.name !== state.instance.name)
    map.frame(earlier);
  change(earlier, false);
};
byId("stop").onclick = () => python.stop();
byId("solvers-tree").onclick = () => update({ choices: null, node: "1" });
byId("own-tree").onclick = () => {
  delete state.trees.own;
  branch({});
};
byId("search").append(treeKey());
for (const button of byId("tabs").children) {
  button.onclick = () => {
    turnTo(button.dataset.tab);
    update();
    keepAddress();
  };
}
addEventListener("hashchange", follow);
follow();
