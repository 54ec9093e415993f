// What a student has typed, kept in the browser under keys such as "mscta-answers/1:first-round".
// Each text has its own key, so that two open lessons cannot overwrite each other's.

export class Drafts {
  #prefix;
  #unstored = new Map(); // what a full or forbidden storage has refused

  constructor(format) {
    this.format = format;
    this.#prefix = `${format}:`;
  }

  all() {
    const ours = stored().filter(([key]) => key.startsWith(this.#prefix));
    const texts = new Map([...ours.map(([key, text]) => [key.slice(this.#prefix.length), text]), ...this.#unstored]);
    return Object.fromEntries([...texts].filter(([, text]) => text !== null).sort());
  }

  get(name) {
    return this.all()[name];
  }

  /** A text of null is removed. Say whether this will survive a reload. */
  set(name, text) {
    try {
      if (text === null) localStorage.removeItem(this.#prefix + name);
      else localStorage.setItem(this.#prefix + name, text);
      this.#unstored.delete(name);
      return true;
    } catch {
      this.#unstored.set(name, text);
      return false;
    }
  }

  /** Show the text now, and again whenever another tab has changed it. */
  watch(name, show) {
    const update = () => show(this.get(name));
    addEventListener("storage", ({ key }) => key === this.#prefix + name && update());
    addEventListener("pageshow", ({ persisted }) => persisted && update());
    update();
  }
}

function stored() {
  try {
    return Object.entries(localStorage);
  } catch {
    return [];
  }
}
