// The Forms tab of a draft: the list of its parts, and the form for one of them at a time.
import { EntryForm, liesIn } from "./draft_entry.js";
import { actionButton } from "./draft_widgets.js";
import { Trouble, ask, element, told } from "./parts.js";

const GROUPS = [
  { heading: "The draft as a whole", kinds: ["about", "dates", "proposal"] },
  { heading: "Parameters", kinds: ["parameter"], add: "Add a parameter", change: "Change a parameter" },
  { heading: "Rules", kinds: ["rule", "definition"], add: "Add a rule", change: "Change a rule" },
  { heading: "Input columns", kinds: ["input"], add: "Add an input", change: "Change an input" },
  { heading: "Worked examples", kinds: ["example"], add: "Add an example", witness: "Start from the witness" },
  { heading: "Claims", kinds: ["claim"], add: "Add a claim" },
];
const soft = (words) => element("p", { className: "soft small" }, words);

export class DraftForms {
  #form = null;
  #badges = []; // each listed part, with the place for its count of errors
  #checked = { text: null, faults: [] };
  #turn = 0; // counts the requests for a view, so that only the latest is shown

  /** `editor` has the draft's `text()`, and can `replaceText(text)` and `showLine(number)`. */
  constructor(panel, draft, editor) {
    Object.assign(this, { panel, draft, editor });
    addEventListener("beforeunload", (event) => this.#form?.isUnwritten && event.preventDefault());
    document.addEventListener("leaving", () => this.#form?.close());
    this.showOutline();
  }

  ask(action, request = {}) {
    return ask(`${this.draft.address}/forms/${action}`, { method: "POST", json: { text: this.editor.text(), ...request } });
  }

  /** Resolves once the draft's text has all that is typed in the open form. */
  async flush() {
    if (await (this.#form?.write() ?? true)) return;
    throw new Trouble("The open form is not in the draft yet. It says why, on the Forms tab. Mend it, or undo its changes.");
  }

  /** Catches up with whatever was typed on the YAML tab. */
  async resume() {
    const form = this.#form;
    if (!form) return this.showOutline();
    if (form.text === this.editor.text()) return;
    if (form.isUnwritten) return form.write();
    if (!form.path) return this.showOutline();
    await this.#open(form.kind, form.path).catch(() => this.showOutline());
  }

  #show(...children) {
    const hadFocus = this.panel.contains(document.activeElement);
    this.#form?.close();
    [this.#form, this.#badges] = [null, []];
    this.panel.replaceChildren(...children);
    return hadFocus;
  }

  /** `from` is the form that was left, whose part is then brought into view. */
  async showOutline(from) {
    const turn = ++this.#turn;
    const { parts, others, fault, trouble } = await this.ask("outline").catch((trouble) => ({ trouble }));
    if (turn !== this.#turn) return;
    if (trouble) return this.#show(told(trouble), actionButton("Try again", () => this.showOutline()));
    if (fault) return this.#show(this.#unreadable(fault));
    const list = element("div", { className: "form-body" });
    const hadFocus = this.#show(list);
    list.append(...GROUPS.map((group) => this.#group(group, parts.filter(({ kind }) => group.kinds.includes(kind)))));
    if (others.length) list.append(this.#others(others));
    const left = this.#badges.find(({ part }) => part.kind === from?.kind && String(part.path) === String(from.path));
    if (hadFocus) (left?.opener ?? list.querySelector("button")).focus();
    this.markFaults();
  }

  #unreadable({ message, hint, places }) {
    const line = places[0]?.line || 1;
    return element("div", { className: "fault" },
      element("p", {}, element("b", {}, "The forms cannot show this draft until its YAML is mended.")),
      element("p", {}, `Line ${line}: ${message}. ${hint}`),
      actionButton(`Go to line ${line}`, () => this.editor.showLine(line)));
  }

  #group({ heading, kinds: [kind], add, change, witness }, parts) {
    const out = element("div");
    const button = (label, act, className) => actionButton(label, () => this.#trying(out, act), { className });
    const rows = parts.map((part) => {
      const [opener, badge] = [button(part.label, () => this.#open(part.kind, part.path), "quiet"), element("span")];
      this.#badges.push({ part, opener, badge });
      return element("li", {}, element("span", {}, opener, " ", element("span", { className: "soft small" }, part.summary)), badge);
    });
    const actions = [
      add && button(add, () => this.#open(kind, null)),
      change && button(change, () => this.#choose(kind, change)),
      witness && button(witness, () => this.#startFrom("witness")),
    ];
    return element("section", { className: "parts" },
      element("div", { className: "parts-heading" }, element("h2", {}, heading), element("div", { className: "buttons" }, ...actions.filter(Boolean))),
      out, ...(rows.length ? [element("ul", { className: "entries" }, ...rows)] : []));
  }

  #others(others) {
    const links = others.map(({ label, line }) => actionButton(label, () => this.editor.showLine(line), { className: "quiet" }));
    return element("section", { className: "parts" }, element("h2", {}, "Also in this draft"),
      soft("These have no form, and are changed on the YAML tab."), element("div", { className: "buttons" }, ...links));
  }

  async #trying(out, act) {
    out.replaceChildren();
    await act().catch((trouble) => {
      out.replaceChildren(told(trouble));
      out.scrollIntoView({ block: "nearest" });
    });
  }

  /** Offers the rulebook's own parameters, rules or inputs, to start from the present text of one. */
  async #choose(kind, heading) {
    const turn = ++this.#turn;
    const titles = await this.ask("amendable", { kind });
    if (turn !== this.#turn) return;
    const [out, search, none] = [element("div"), element("input", { type: "search", autocomplete: "off" }), soft("Nothing has all these words.")];
    const rows = Object.entries(titles).map(([target, title]) => element("li", {}, element("span", {},
      actionButton(target, () => this.#trying(out, () => this.#startFrom("amend", { target })), { className: "quiet" }),
      " ", element("span", { className: "soft small" }, title))));
    none.hidden = true;
    search.addEventListener("input", () => {
      const words = search.value.toLowerCase().split(/\s+/);
      for (const row of rows) row.hidden = !words.every((word) => row.textContent.toLowerCase().includes(word));
      none.hidden = rows.some((row) => !row.hidden);
    });
    this.#show(
      element("div", { className: "form-body" }, element("h2", {}, heading),
        element("div", { className: "fields" }, element("label", {}, "Search the rulebook by name or title", search)),
        out, none, element("ul", { className: "entries" }, ...rows)),
      element("div", { className: "form-foot buttons" }, actionButton("Back", () => this.showOutline())));
    search.focus();
  }

  /** Has the server put a new entry in the text, and opens its form. */
  async #startFrom(action, request) {
    const [turn, before] = [++this.#turn, this.editor.text()];
    const { text, kind, path } = await this.ask(action, request);
    if (turn !== this.#turn || before !== this.editor.text()) return;
    this.editor.replaceText(text);
    await this.#open(kind, path, before);
  }

  async #open(kind, path, before) {
    const [turn, text] = [++this.#turn, this.editor.text()];
    const described = await this.ask("open", { kind, path });
    if (turn !== this.#turn) return;
    const form = new EntryForm(this, { ...described, kind, path, text, before: before ?? text });
    if (this.#show(...form.elements)) form.focus();
    this.#form = form;
    this.markFaults();
  }

  /** `faults` are those of the text as it is now. Each is shown at the part or the field that holds it. */
  async showFaults(faults) {
    const text = this.editor.text();
    const located = await this.located(faults);
    if (text !== this.editor.text()) return;
    this.#checked = { text, faults: located };
    this.markFaults();
  }

  /** Gives each fault the `path` of the value at which it lies. That is empty if it lies outside the draft. */
  async located(faults) {
    const placeOf = ({ places }) => places.find(({ file, line }) => file === this.draft.path && line);
    const own = faults.filter(placeOf);
    const places = own.map(placeOf).map(({ line, column, width }) => [line, column, width]);
    // A text that is not YAML has no values to find.
    const found = own.length ? await this.ask("locate", { places }).catch(() => []) : [];
    return faults.map((fault) => ({ ...fault, path: [], ...found[own.indexOf(fault)] }));
  }

  /** Shows the faults of the last check, if the text is still the one that was checked. */
  markFaults() {
    const { text, faults } = this.#checked;
    if (text !== this.editor.text()) return;
    this.#form?.showCheck(faults);
    for (const { part, badge } of this.#badges) {
      const own = faults.filter(({ path }) => part.holds.some((held) => liesIn(path, held)));
      const errors = own.filter(({ severity }) => severity === "error").length;
      const [count, word, look] = errors ? [errors, "error", "no"] : [own.length, "warning", "open"];
      Object.assign(badge, { className: count ? `badge ${look}` : "", textContent: count ? `${count} ${word}${count > 1 ? "s" : ""}` : "" });
    }
    if (!faults.some(({ severity }) => severity === "error")) this.#markFailingExamples(text);
  }

  async #markFailingExamples(text) {
    for (const { part, badge } of this.#badges.filter(({ part }) => part.kind === "example")) {
      const found = await this.ask("try", { position: part.path.at(-1) }).catch(() => []);
      if (text !== this.editor.text() || !badge.isConnected) return;
      if (found.length) Object.assign(badge, { className: "badge no", textContent: "fails" });
    }
  }
}
