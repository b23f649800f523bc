// Keeps a draft's file the same as its editor, and says so plainly when it cannot.
import { Trouble, ask, element, remember, remembered, told } from "./parts.js";

const DELAY = 300; // milliseconds between saves, while keys are being pressed
const RETRY = 3000;
const KEPT_ALIVE = 60_000; // bytes that a browser will still send once its page has gone

const IN_FLIGHT = 3000; // milliseconds for which the last save of a closing page may still be on its way
const keyOf = (draft) => `unsaved ${draft.address}`;

/**
 * A page may be loaded again before the last save of the page that it replaces has arrived.
 * It then takes up that editor's text, and saves as that editor, so the two do not conflict.
 */
export function resumed(draft) {
  const last = remembered(keyOf(draft));
  remember(keyOf(draft), undefined);
  const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  const mayBeUnsaved = last && (isReload || last.hasFailed || Date.now() - last.time < IN_FLIGHT);
  return mayBeUnsaved && last.earlier.includes(draft.text) ? { ...draft, text: last.text, savedText: draft.text, last } : draft;
}

export class Autosave {
  #editor;
  #number;
  #queue = Promise.resolve();
  #timer;
  #sending;
  #hasFailed = false;
  #isRefused = false;

  /** `text()` gives what is typed, and `onSaved` is told each new revision. */
  constructor(draft, text, onSaved) {
    Object.assign(this, { draft, text, onSaved, saved: draft.savedText ?? text(), revision: draft.revision });
    [this.#editor, this.#number] = [draft.last?.editor ?? crypto.randomUUID(), draft.last?.number ?? 0];
    document.addEventListener("leaving", () => ([this.saved, this.#sending] = [text(), undefined]));
    addEventListener("beforeunload", (event) => {
      if (!this.isSaved && (this.#hasFailed || this.#size > KEPT_ALIVE)) event.preventDefault();
    });
    addEventListener("pagehide", () => this.#saveOnClosing());
    if (!this.isSaved) this.edited();
  }

  #saveOnClosing() {
    if (this.#isRefused || (this.isSaved && this.#sending === undefined)) return;
    const [text, earlier] = [this.text(), [this.saved, this.#sending]];
    this.#send(text, true).catch(() => {});
    const editor = { editor: this.#editor, number: this.#number, hasFailed: this.#hasFailed };
    remember(keyOf(this.draft), { text, earlier, time: Date.now(), ...editor });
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
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.flush().catch(() => {});
    }, delay);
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
      if (!this.isSaved) this.revision = (await this.#send((this.#sending = text))).revision;
    } catch (trouble) {
      this.#fail(trouble);
      throw new Trouble("The draft is not saved, so this would not be of what you have typed.");
    }
    [this.saved, this.#sending, this.#hasFailed, this.#isRefused] = [text, undefined, false, false];
    document.getElementById("trouble").replaceChildren();
    if (!this.isSaved) return;
    document.getElementById("saved").textContent = `Saved in ${this.draft.path}`;
    this.onSaved(this.revision);
  }

  #fail(trouble) {
    this.#isRefused = [404, 409].includes(trouble.status);
    let advice = "Your text is still here, and saving will be tried again. You can also download it.";
    if (trouble.status === 403) advice = "The workbench has been started again. Once you open its new address, your text here will be saved.";
    if (this.#isRefused) advice = "Download the YAML to keep your text, then load this page again.";
    const [place, account] = [document.getElementById("trouble"), element("div", {}, told(trouble), element("p", {}, advice))];
    if (place.textContent !== account.textContent) place.replaceChildren(account);
    this.#hasFailed = true;
    document.getElementById("saved").textContent = "Not saved";
    if (!this.#isRefused) this.#later(RETRY);
  }
}
