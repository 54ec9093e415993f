// What each method earns, as bars beside the share of the optimum that the paper claims for greedy.

import catalogue from "./catalogue.js";
import { button, html } from "./elements.js";
import { money } from "./tree.js";

export const METHODS = {
  exact: { title: "Optimum", plan: "the optimal plan" },
  greedy: { title: "Greedy", plan: "greedy's plan" },
  game: { title: "The game", plan: "the game's plan" },
  lp: { title: "LP bound", plan: "the LP's solution" },
  own: { title: "Your plan", plan: "your plan" },
};

/** Fill `holder` with a row for each method, and return the function that updates them. */
export function scoreboard(holder, onChoose) {
  const span = (className, ...children) => html("span", { className }, ...children);
  const rows = Object.entries(METHODS).map(([method, { title }]) => {
    const row = button(span("", title), () => onChoose(method), { className: "method" });
    row.dataset.method = method;
    row.append(span("figure value"), span("bar", span("fill"), span("claim")), span("figure ratio"));
    return row;
  });
  const axis = html(
    "div",
    { className: "method axis" },
    span(""),
    span(""),
    span("bar", span("claim", "1 − 1/e")),
  );
  holder.append(...rows, axis);

  return (methods, shown, isProved) => {
    rows[0].firstChild.textContent = isProved ? METHODS.exact.title : "Best found";
    const optimum = methods.exact?.value;
    holder.classList.toggle("answered", optimum !== undefined);
    const longest = Math.max(
      1,
      ...Object.values(methods)
        .map((each) => (each?.value ?? 0) / optimum || 0)
        .filter(Number.isFinite),
    );
    for (const line of holder.querySelectorAll(".claim"))
      line.style.left = `${(100 * catalogue.claimed_ratio) / longest}%`;
    for (const row of rows) {
      const value = methods[row.dataset.method]?.value ?? null;
      const ratio = value !== null && optimum > 0 ? value / optimum : null;
      const fill = row.querySelector(".fill");
      row.setAttribute("aria-pressed", row.dataset.method === shown);
      row.dataset.value = value ?? "";
      row.querySelector(".value").textContent = value === null ? "–" : money(value);
      row.querySelector(".ratio").textContent = ratio === null ? "" : percent(ratio);
      fill.style.width = `${(100 * Math.max(0, ratio ?? 0)) / longest}%`;
      fill.classList.toggle("below", ratio < catalogue.claimed_ratio);
    }
  };
}

/** Only the optimum itself shows as 100%. */
function percent(ratio) {
  const isNear = Math.round(100 * ratio) === 100 && Math.abs(ratio - 1) > 1e-9;
  return isNear ? `${ratio < 1 ? "<" : ">"}100%` : `${Math.round(100 * ratio)}%`;
}
