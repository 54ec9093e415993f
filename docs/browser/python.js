// Runs mscta's own Python in a worker, so that the page stays alive and a long call can be stopped.

import { missing } from "./status.js";

/** mscta did not accept what it was given. The message is for the reader. */
export class Refusal extends Error {}

/** The call was ended by `stop`. */
export class Stopped extends Error {}

export class Python {
  #worker;
  #waiting = new Map();
  #calls = 0;
  #failure = missing && new Error(missing);

  /** Python starts to load at once. Calls that come before it is ready wait for it. */
  constructor() {
    if (!missing) this.#start();
  }

  /** Call a function of `mscta_opt/teaching/`, such as "playground.answers:answers". Calls run in turn. */
  call(name, keywords = {}) {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#waiting.set(++this.#calls, { resolve, reject });
      this.#worker.postMessage({ id: this.#calls, name, keywords: JSON.stringify(keywords) });
    });
  }

  /** End every call that is under way, and load Python afresh. */
  stop() {
    if (this.#failure) return;
    this.#worker.terminate();
    this.#rejectAll(new Stopped());
    this.#start();
  }

  #start() {
    this.#worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    this.#worker.onerror = () => this.#rejectAll((this.#failure = new Error("Python could not be loaded.")));
    this.#worker.onmessage = ({ data }) => {
      const { resolve, reject } = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if ("value" in data) resolve(data.value);
      else reject("refusal" in data ? new Refusal(data.refusal) : new Error(data.fault));
    };
  }

  #rejectAll(error) {
    for (const { reject } of this.#waiting.values()) reject(error);
    this.#waiting.clear();
  }
}
