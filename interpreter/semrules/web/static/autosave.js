// Keeps a draft's file the same as its editor, and says so plainly when it cannot.
import { Trouble, ask, element, told } from "./parts.js";

const DELAY = 300; // milliseconds after the last key
const RETRY = 3000;
const KEPT_ALIVE = 60_000; // bytes that a browser will still send once its page has gone

export function resumed(draft) {
  return draft;
}

export class Autosave {
  #editor = crypto.randomUUID();
  #number = 0;
  #queue = Promise.resolve();
  #timer;
  #hasFailed = false;

  /** `text()` gives what is typed, and `onSaved` is told each new revision. */
  constructor(draft, text, onSaved) {
    Object.assign(this, { draft, text, onSaved, saved: text(), revision: draft.revision });
    document.addEventListener("leaving", () => (this.saved = text()));
    addEventListener("beforeunload", (event) => {
      if (!this.isSaved && (this.#hasFailed || this.#size > KEPT_ALIVE)) event.preventDefault();
    });
    addEventListener("pagehide", () => this.isSaved || this.#send(text(), true).catch(() => {}));
  }

  get isSaved() {
    return this.text() === this.saved;
  }

  get #size() {
    return new Blob([JSON.stringify(this.text())]).size;
  }

  edited() {
    if (!this.#hasFailed) document.getElementById("saved").textContent = "Saving…";
    this.#later(DELAY);
  }

  #later(delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush().catch(() => {}), delay);
  }

  /** Resolves once the file has what is typed now. */
  flush() {
    this.#queue = this.#queue.catch(() => {}).then(() => this.#save());
    return this.#queue;
  }

  #send(text, keepalive = false) {
    const json = { text, editor: this.#editor, number: ++this.#number, base: this.revision };
    return ask(this.draft.address, { method: "PUT", json, keepalive });
  }

  async #save() {
    const text = this.text();
    try {
      if (this.#size > this.draft.largest) throw new Trouble(`The editor saves up to ${this.draft.largest.toLocaleString("en")} bytes.`);
      if (!this.isSaved) this.revision = (await this.#send(text)).revision;
    } catch (trouble) {
      this.#fail(trouble);
      throw new Trouble("The draft is not saved, so this would not be of what you have typed.");
    }
    [this.saved, this.#hasFailed] = [text, false];
    document.getElementById("trouble").replaceChildren();
    if (!this.isSaved) return;
    document.getElementById("saved").textContent = `Saved in ${this.draft.path}`;
    this.onSaved(this.revision);
  }

  #fail(trouble) {
    const isLasting = [404, 409].includes(trouble.status);
    if (!this.#hasFailed) {
      const advice = isLasting
        ? "Download the YAML to keep your text, then load this page again."
        : "Your text is still here, and saving will be tried again. You can also download it.";
      document.getElementById("trouble").replaceChildren(told(trouble), element("p", {}, advice));
    }
    this.#hasFailed = true;
    document.getElementById("saved").textContent = "Not saved";
    if (!isLasting) this.#later(RETRY);
  }
}
