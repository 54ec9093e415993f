// Short ways to find and make elements. Text always goes in as text.

export const byId = (id) => document.getElementById(id);

export function html(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false));
  return made;
}

export const button = (text, onclick, properties = {}) => html("button", { onclick, ...properties }, text);

/** Replace the content. The focus goes to the control that has the same id, or else stays on the holder. */
export function refill(holder, ...children) {
  const focused = holder.contains(document.activeElement) && document.activeElement.id;
  holder.replaceChildren(...children.filter((child) => child !== false));
  if (!focused) return;
  const heir = byId(focused) ?? Object.assign(holder, { tabIndex: -1 });
  heir.focus({ preventScroll: true });
  heir.select?.(); // as Tab leaves a box, so that typing replaces its value
}
