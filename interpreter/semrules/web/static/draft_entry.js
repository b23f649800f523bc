// The form for one part of a draft. What is typed in it goes into the draft's text at once.
import { casesWidget } from "./draft_cases.js";
import { gridsWidget } from "./draft_grids.js";
import { actionButton, fieldWidget, showFault } from "./draft_widgets.js";
import { Trouble, element, told } from "./parts.js";

const DELAY = 250; // milliseconds between writes, while keys are being pressed
const RETRY = 3000;
const NO_CHANGES = "{}";
const WIDGETS = { cases: casesWidget, grids: gridsWidget };

export const liesIn = (path, outer) => outer.every((step, index) => path[index] === step);

/**
 * Every write applies all the form's changes to the text as it was when the form was opened.
 * So a half-typed name, or a field that is emptied and then filled in again, leaves no trace in the file.
 * `path` and `text` are where the entry is, and what the draft is, as of the last write.
 */
export class EntryForm {
  #written = NO_CHANGES;
  #queue = Promise.resolve();
  #timer;
  #isClosed = false;
  #out = element("div", { className: "form-out" });
  #verdict = element("span", { role: "status" });
  #general = element("div", { className: "field-faults" });

  /** `opened` is the server's description of the form. Its `before` is the text that undoing goes back to. */
  constructor(forms, opened) {
    const { kind, path, text, heading, lead, fields, tables } = opened;
    Object.assign(this, { forms, opened, kind, path, text });
    const context = {
      tables,
      vocabulary: forms.draft.vocabulary,
      draftText: forms.editor.text,
      table: () => this.widgets?.get("table")?.value() ?? opened.table,
      valueOf: (id) => this.widgets.get(id).value(),
      changed: () => this.#changed(),
    };
    this.widgets = new Map(fields.map((field) => [field.id, (WIDGETS[field.widget] ?? fieldWidget)(field, context)]));
    this.initial = new Map([...this.widgets].map(([id, widget]) => [id, JSON.stringify(widget.value())]));
    const isFolded = (field) => field.is_extra && !field.value;
    const grid = (some) => element("div", { className: "form-grid" }, ...some.map(({ id }) => this.widgets.get(id).element));
    this.body = element("div", { className: "form-body" }, element("h2", {}, heading), element("p", { className: "soft small", hidden: !lead }, lead));
    this.body.append(...this.#caution(), grid(fields.filter((field) => !isFolded(field))));
    if (fields.some(isFolded)) this.body.append(element("details", {}, element("summary", {}, "More"), grid(fields.filter(isFolded))));
    this.body.addEventListener("focusout", () => this.write());
    this.remover = actionButton("Remove", () => this.#remove(), { className: "danger", hidden: !path?.length });
    const buttons = [
      actionButton("Done", async () => (await this.write()) && forms.showOutline(this), { className: "primary" }),
      actionButton("Undo these changes", () => this.#undo()),
      this.remover,
    ];
    const status = element("div", { className: "form-status" }, this.#out, this.#verdict);
    this.elements = [this.body, element("div", { className: "form-foot" }, this.#general, status, element("div", { className: "buttons" }, ...buttons))];
    this.#showTrouble(null);
  }

  /** An example that came from a witness says so in its note, until its author has checked it. */
  #caution() {
    const { unchecked, fields } = this.opened;
    if (this.kind !== "example" || !fields.find(({ id }) => id === "note").value.includes(unchecked)) return [];
    const note = this.widgets.get("note");
    const caution = element("div", { className: "stale" },
      element("p", {}, "The expected result here is the engine's own, so it proves nothing yet. Work it out by hand from the given rows."),
      actionButton("I have checked it by hand", () => {
        note.control.value = note.value().replace(unchecked, "").trim();
        note.control.focus();
        caution.remove();
        this.#changed();
      }));
    return [caution];
  }

  focus() {
    this.body.querySelector("input, select, textarea, .cm-content").focus();
  }

  #changes() {
    const values = [...this.widgets].map(([id, widget]) => [id, widget.value()]);
    return JSON.stringify(Object.fromEntries(values.filter(([id, value]) => JSON.stringify(value) !== this.initial.get(id))));
  }

  get isUnwritten() {
    return !this.#isClosed && this.#changes() !== this.#written;
  }

  #changed() {
    if (!this.#out.querySelector(".trouble")) this.#say("Saving…");
    this.#showVerdict("", "");
    this.#writeAfter(DELAY);
  }

  #writeAfter(delay) {
    this.#timer ??= setTimeout(async () => {
      this.#timer = undefined;
      // A change that leaves the text as it was brings no new check, so the last one is shown again.
      if (await this.write()) this.forms.markFaults();
    }, delay);
  }

  /** These words take the place of "Saved" for as long as the text lacks something that was typed. */
  #say(words) {
    document.getElementById("unwritten").textContent = words;
  }

  /** Resolves to whether the draft's text now has all that is typed. If it has not, the form says why. */
  write() {
    return (this.#queue = this.#queue.then(async () => {
      try {
        while (this.isUnwritten) await this.#writeOnce(this.#changes());
        if (!this.#isClosed) this.#showTrouble(null);
        return true;
      } catch (trouble) {
        if (this.#isClosed) return true;
        this.#showTrouble(trouble);
        if ([0, 403].includes(trouble.status)) this.#writeAfter(RETRY);
        return false;
      }
    }));
  }

  async #writeOnce(changes) {
    const { opened, forms: { editor } } = this;
    if (!this.path) opened.text = opened.before = this.text = editor.text(); // a new entry can join any text
    const request = { kind: this.kind, path: opened.path, text: opened.text, changes: JSON.parse(changes) };
    this.#requireOwnText();
    const { text, path } = changes === NO_CHANGES ? opened : await this.forms.ask("write", request);
    if (this.#isClosed) return;
    this.#requireOwnText();
    Object.assign(this, { text, path });
    this.#written = changes;
    this.remover.hidden = !path?.length;
    editor.replaceText(text);
  }

  #requireOwnText() {
    if (this.forms.editor.text() === this.text) return;
    throw new Trouble("the YAML has been changed since this was typed. Copy what you need, undo these changes, and open the form again.", { status: 409 });
  }

  #showTrouble(trouble) {
    const account = element("div", {}, ...(trouble ? ["Not in the draft yet: ", told(trouble)] : ["What you type goes into the draft at once."]));
    if (account.textContent !== this.#out.textContent) this.#out.replaceChildren(...account.childNodes);
    this.#say(trouble ? "The open form is not saved" : "");
  }

  #undo() {
    const { editor } = this.forms;
    if (this.#changes() !== NO_CHANGES && !confirm("Undo all that you have changed since you opened this form?")) return;
    this.close();
    if (editor.text() === this.text) editor.replaceText(this.opened.before);
    this.forms.showOutline(this);
  }

  async #remove() {
    if (!confirm(`Remove this ${this.kind} from the draft?`)) return;
    await this.write();
    try {
      const { text } = await this.forms.ask("remove", { kind: this.kind, path: this.path });
      this.close();
      this.forms.editor.replaceText(text);
      this.forms.showOutline();
    } catch (trouble) {
      this.#out.replaceChildren(told(trouble));
    }
  }

  close() {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#say("");
  }

  /** Shows this entry's share of the faults that checking the draft found. An example is then tried too. */
  async showCheck(faults) {
    const { forms, path } = this;
    this.#showFaults(faults.filter((fault) => path && liesIn(fault.path, path)));
    if (this.kind !== "example" || !path) return;
    if (faults.some(({ severity }) => severity === "error")) return this.#showVerdict("open", "It is tried once the draft has no errors");
    const text = forms.editor.text();
    const found = await forms.ask("try", { position: path.at(-1) }).then((tried) => forms.located(tried), () => null);
    if (this.#isClosed || this.isUnwritten || text !== forms.editor.text()) return;
    if (!found) return this.#showVerdict("open", "It could not be tried");
    this.#showFaults(found);
    if (found.length) this.#showVerdict("no", "This example fails");
    else if (this.body.querySelector(".stale")) this.#showVerdict("open", "Not checked by hand");
    else this.#showVerdict("yes", "This example passes");
  }

  #showVerdict(look, words) {
    Object.assign(this.#verdict, { className: look && `badge ${look}`, textContent: words });
  }

  /** A fault that no field holds goes at the form's foot, unless the form is about the whole draft. */
  #showFaults(faults) {
    for (const place of [this.#general, ...this.body.querySelectorAll(".field-faults")]) place.replaceChildren();
    for (const field of this.body.querySelectorAll(".field")) field.markFaults?.([]);
    for (const fault of faults) {
      const path = liesIn(fault.path, this.path) ? fault.path.slice(this.path.length) : [];
      // The fault of a missing key lies at the mapping that lacks it, and its hint speaks of YAML.
      const missing = fault.hint.match(/\badd (\w+): (?:to it|\{)/i)?.[1];
      const lacking = missing && this.#fieldAt([[...path, missing]]);
      const field = lacking || this.#fieldAt(path.map((_, index) => path.slice(0, path.length - index)));
      const reworded = missing && { message: lacking ? "Fill this in" : fault.message, hint: "" };
      if (field || this.path.length) showFault(field ?? this.#general.parentElement, { ...fault, ...reworded });
    }
  }

  #fieldAt(paths) {
    const fields = [...this.body.querySelectorAll("[data-holds]")];
    return paths.map((path) => fields.find(({ dataset }) => dataset.holds.split(" ").includes(path.join("/")))).find(Boolean);
  }
}
