// Starts a lesson's editors, or says why there are none. It is no module, since a page on disk can load none.

(async ({ src, dataset }) => {
  const solutions = [...document.querySelectorAll("article .highlight-python + details")];
  let missing = "A page that is opened from disk cannot run Python. It can if a web server sends it.";
  if (location.protocol !== "file:") ({ missing } = await import(new URL("../browser/status.js", src)));
  if (missing) {
    const textContent = `${missing} You can answer these exercises in the lesson's notebook.`;
    const note = Object.assign(document.createElement("p"), { className: "exercise-note", textContent });
    solutions[0].closest("section").before(note);
  } else {
    const { start } = await import(new URL("../browser/exercises.js", src));
    start(JSON.parse(dataset.lesson), solutions);
  }
})(document.currentScript);
