// The plain fields of a draft's forms. A widget has an `element`, and gives what is typed as `value()`.
import { EditorView, bracketMatching, history, placeholder, setDiagnostics } from "./vendor/codemirror.js";
import { formulaLanguage } from "./language.js";
import { element } from "./parts.js";

let ids = 0;
const newId = () => `field-${++ids}`;

export function actionButton(label, act, { className = "", ...properties } = {}) {
  return element("button", { type: "button", className, onclick: act, ...properties }, label);
}

/** `options` are pairs of a value and its words. A value that is not among them is offered as it is. */
export function selectOf(options, value = "") {
  const all = options.some(([one]) => one === value) ? options : [[value, value], ...options];
  return Object.assign(element("select", {}, ...all.map(([one, words]) => new Option(words, one))), { value });
}

/** Makes a text box suggest `choices`, which map each value to its description. */
export function suggesting(input, choices) {
  const list = element("datalist", { id: newId() }, ...Object.entries(choices).map(([value, label]) => element("option", { value, label })));
  input.setAttribute("list", list.id);
  return list;
}

const described = (choices) => Object.entries(choices).map(([value, about]) => [value, about ? `${value}: ${about}` : value]);
const CONTROLS = {
  line: ({ value }) => element("input", { value, autocomplete: "off" }),
  date: ({ value }) => element("input", { value, autocomplete: "off", placeholder: "YYYY-MM-DD" }),
  prose: ({ value }) => element("textarea", { value, rows: 3 }),
  select: ({ value, choices }) => selectOf([["", ""], ...described(choices)], value),
  flag: ({ value }) => selectOf([["", ""], ["true", "yes"], ["false", "no"]], value),
};

function plainControl(field, { changed }) {
  const control = CONTROLS[field.widget](field);
  const isSuggesting = field.widget === "line" && Object.keys(field.choices).length;
  control.addEventListener("input", changed);
  return { control, parts: [control, ...(isSuggesting ? [suggesting(control, field.choices)] : [])], value: () => control.value };
}

function formulaControl(field, { vocabulary, table, draftText, changed }) {
  const view = new EditorView({
    doc: field.value,
    extensions: [
      history(), bracketMatching(), EditorView.lineWrapping, placeholder("Ctrl-Space offers names"),
      formulaLanguage(vocabulary, { table, draftText }),
      EditorView.contentAttributes.of({ tabindex: "0" }),
      EditorView.updateListener.of((change) => change.docChanged && changed()),
    ],
  });
  const value = () => view.state.doc.toString();
  function underline({ marked, earlier, severity, message }) {
    const pieces = marked ? value().split(marked) : [];
    const from = pieces.slice(0, earlier + 1).join(marked).length;
    return pieces.length > earlier + 1 ? [{ from, to: from + marked.length, severity, message }] : [];
  }
  const mark = (faults) => view.dispatch(setDiagnostics(view.state, faults.flatMap(underline)));
  return { control: view.contentDOM, parts: [view.dom], value, mark };
}

/** Lays a control out under its label, with its help and a place for its faults. */
function labelled({ label, help, is_short }, { control, parts, value, mark }) {
  const caption = element("label", { id: newId(), onclick: () => control.focus() }, label);
  const [about, faults] = [element("p", { className: "help", id: newId() }, help ?? ""), element("div", { className: "field-faults", id: newId() })];
  control.setAttribute("aria-labelledby", caption.id);
  control.setAttribute("aria-describedby", `${faults.id} ${about.id}`);
  const made = element("div", { className: is_short ? "field short" : "field" }, caption, ...parts, faults, about);
  made.markFaults = (found) => {
    [made.faults, control.ariaInvalid] = [found, found.some(({ severity }) => severity === "error") || null];
    mark?.(found);
  };
  return { element: made, control, caption, value };
}

/** An element's `data-holds` lists the paths, within the entry, of the values that it shows. */
export function fieldWidget(field, context) {
  const widget = labelled(field, (field.widget === "formula" ? formulaControl : plainControl)(field.choice_label ? { ...field, value: field.value.text } : field, context));
  const pathOf = (key) => [...(field.within ?? []), key].join("/");
  widget.element.dataset.holds = pathOf(field.key);
  if (!field.choice_label) return widget;

  // The text goes under a key that is chosen from a list.
  const select = selectOf(Object.entries(field.choices), field.value.key);
  select.addEventListener("input", context.changed);
  const choice = labelled({ label: field.choice_label }, { control: select, parts: [select] });
  const pair = field.widget === "formula" ? [choice, widget] : [widget, choice];
  for (const one of pair) one.element.classList.toggle("short", field.widget !== "formula");
  widget.element.dataset.holds = [...Object.keys(field.choices).map(pathOf), field.within.join("/")].join(" ").trim();
  return { element: element("div", { className: "form-grid" }, ...pair.map((one) => one.element)), value: () => ({ key: select.value, text: widget.value() }) };
}

export function showFault(field, fault) {
  const message = (field.whereIs?.(fault) ?? "") + fault.message.replace(/\.$/, "");
  field.querySelector(":scope > .field-faults").append(element("p", { className: fault.severity }, `${message}. ${fault.hint}`.trim()));
  field.markFaults?.([...field.faults, fault]);
  const folded = field.closest("details");
  if (folded) folded.open = true;
}
