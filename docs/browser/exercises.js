// The editors on a lesson's page. Python runs and judges each answer, and is loaded for the first one.

import { button, html } from "../playground/elements.js";
import { Drafts } from "./drafts.js";
import { Python, Stopped } from "./python.js";

let python;
let isLoaded = false;

/** Each of the `solutions` stands between its exercise's blank and the notebook's call of the judge. */
export function start({ format, exercises }, solutions) {
  const drafts = new Drafts(format);
  const answers = () => Object.fromEntries(exercises.map(({ name, blank }) => [name, drafts.get(name) ?? blank]));
  exercises.forEach((exercise, at) => {
    const solution = solutions[at];
    solution.previousElementSibling.replaceWith(editor(exercise, drafts, answers));
    while (solution.nextElementSibling?.matches(".highlight-python, .highlight-text")) {
      solution.nextElementSibling.remove();
    }
  });
  solutions.at(-1).after(handIn(drafts));
}

function editor({ name, number, blank }, drafts, answers) {
  const code = html("textarea", { wrap: "off", spellcheck: false, ariaLabel: `Your answer to exercise ${number}` });
  code.placeholder = blank; // for a student who has deleted it
  for (const help of ["autocapitalize", "autocorrect", "autocomplete"]) code.setAttribute(help, "off");
  const verdict = html("div", { role: "status" });
  const printed = html("pre", { tabIndex: 0, role: "group", ariaLabel: "What your code printed" });
  let isRunning = false;
  const run = button("Check", () => (isRunning ? restart() : check()), { className: "check" });

  function say(status, text, output = "") {
    // A verdict may end in an instance to paste, whose lines must stay whole.
    const [words, ...instance] = text.split(/(?<=paste this.*:)\n\n/);
    verdict.dataset.status = status;
    verdict.replaceChildren(words, ...instance.map((lines) => html("pre", { tabIndex: 0 }, lines)));
    printed.textContent = output;
  }

  async function check() {
    [isRunning, run.textContent] = [true, "Stop"];
    say("running", isLoaded ? "Running…" : "Loading Python, and then running…");
    try {
      python ??= new Python();
      const result = await python.call("playground.attempts:attempt", { exercise: name, answers: answers() });
      isLoaded = true;
      say(result.status, result.text, result.printed);
    } catch (error) {
      if (error instanceof Stopped) say("stopped", "Stopped.");
      else {
        say("fault", `Python has failed. ${error.message.trim().split("\n").at(-1)}`);
        restart();
      }
    }
    [isRunning, run.textContent] = [false, "Check"];
  }

  const fit = () => (code.rows = Math.max(3, code.value.split("\n").length + 1));
  drafts.watch(name, (text) => {
    code.value = text ?? blank;
    fit();
  });
  code.oninput = () => {
    fit();
    if (!drafts.set(name, code.value === blank ? null : code.value)) {
      say("fault", "This browser does not keep your work. Save your answers before you leave the page.");
    } else if (verdict.dataset.status === "right") say("", "");
  };
  // Tab is left to the browser, so that the keyboard can always leave the editor.
  code.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (!event.ctrlKey && !event.metaKey) newLine(code);
    else if (!isRunning) check();
  };
  const hint = html("small", {}, "Ctrl+Enter checks too. Indent with spaces.");
  return html("div", { className: "exercise", id: name }, code, controls(run, hint), verdict, printed);
}

function restart() {
  python.stop();
  isLoaded = false;
}

/** It is indented as Python needs. Only `execCommand` lets the student undo it. */
function newLine(code) {
  const line = code.value.slice(0, code.selectionStart).split("\n").at(-1);
  const indent = line.match(/^[ \t]*/)[0] + (line.trimEnd().endsWith(":") ? "    " : "");
  document.execCommand("insertText", false, `\n${indent}`);
}

function handIn(drafts) {
  const student = html("input", { id: "student", autocomplete: "name", required: true, pattern: ".*\\S.*" });
  drafts.watch("student", (text) => (student.value = text ?? ""));
  student.oninput = () => drafts.set("student", student.value);
  const news = html("div", { role: "status" });

  function onsubmit(event) {
    event.preventDefault();
    const { student: _, ...answers } = drafts.all();
    const count = Object.keys(answers).length;
    if (!count) return void (news.textContent = "You have not written an answer yet.");
    const name = student.value.trim();
    const text = JSON.stringify({ format: drafts.format, student: name, answers }, null, 1);
    const href = URL.createObjectURL(new Blob([text, "\n"], { type: "application/json" }));
    html("a", { href, download: `answers-${name.replace(/[^\p{L}\p{N}]+/gu, "-")}.json` }).click();
    news.textContent = `The file holds ${count} ${count === 1 ? "answer" : "answers"}.`;
  }

  return html(
    "form",
    { className: "exercise", id: "hand-in", onsubmit },
    html("p", {}, html("strong", {}, "To hand in your work,"), " save your answers to all lessons as one file."),
    controls(html("label", { htmlFor: "student" }, "Your name"), student, html("button", {}, "Save my answers")),
    news,
  );
}

const controls = (...children) => html("div", { className: "controls" }, ...children);
