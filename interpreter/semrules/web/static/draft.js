// The page of a draft. Its editor holds the text, which the forms change too, and which is saved as it is typed.
import {
  EditorView, bracketMatching, highlightActiveLine, history, lineNumbers, lintGutter, setDiagnostics,
} from "./vendor/codemirror.js";
import { Autosave, resumed } from "./autosave.js";
import { DraftForms } from "./draft_forms.js";
import { showResults } from "./draft_results.js";
import { preparations } from "./forms.js";
import { modificationLanguage } from "./language.js";
import { element } from "./parts.js";
import { enlivenTabs } from "./tabs.js";

const code = document.getElementById("code");
const draft = resumed(JSON.parse(code.dataset.draft));

const view = new EditorView({
  parent: code,
  doc: draft.text,
  extensions: [
    lineNumbers(), lintGutter(), history(), highlightActiveLine(), bracketMatching(), EditorView.lineWrapping,
    modificationLanguage(draft.vocabulary),
    EditorView.contentAttributes.of({ "aria-label": "The draft, in YAML", tabindex: "0" }),
    EditorView.updateListener.of((change) => change.docChanged && edited()),
  ],
});
const text = () => view.state.doc.toString();
const forms = new DraftForms(document.getElementById("forms-panel"), draft, { text, replaceText, showLine });
const results = showResults(draft, text, (faults) => {
  view.dispatch(setDiagnostics(view.state, faults.map(markOf)));
  forms.showFaults(faults);
});
const autosave = new Autosave(draft, text, results.saved);
const openTab = enlivenTabs(document.getElementById("views"), (tab) => (tab.id === "forms-tab" ? forms.resume() : showYaml()));
let hasShownYaml = false;

/** Only the part that differs is replaced, so the cursor and the marks of errors stay where they are. */
function replaceText(next) {
  const now = text();
  if (next === now) return;
  let [from, tail] = [0, 0];
  while (now[from] === next[from]) from++;
  while (from + tail < Math.min(now.length, next.length) && now.at(-1 - tail) === next.at(-1 - tail)) tail++;
  view.dispatch({ changes: { from, to: now.length - tail, insert: next.slice(from, next.length - tail) } });
}

/** The YAML first opens at what the draft changes, which comes after its title and its explanation. */
function showYaml() {
  forms.flush().catch(() => {}); // the form itself says why it cannot be saved
  const changes = Math.max(0, text().search(/^(replace|set|rows|inputs|add):/m));
  if (!hasShownYaml) {
    view.requestMeasure({ read: () => view.lineBlockAt(changes).top, write: (top) => (view.scrollDOM.scrollTop = top) });
  }
  hasShownYaml = true;
}

function showLine(number) {
  const { doc } = view.state;
  hasShownYaml = true;
  openTab(document.getElementById("yaml-tab"));
  view.dispatch({ selection: { anchor: doc.line(Math.max(1, Math.min(number, doc.lines))).from }, scrollIntoView: true });
  view.focus();
}

/** The server counts characters, where JavaScript counts the halves of some. */
function markOf({ message, hint, severity, places }) {
  const { doc } = view.state;
  const place = places.find((one) => one.file === draft.path) ?? { line: 1, column: 0 };
  const line = doc.line(Math.max(1, Math.min(place.line, doc.lines)));
  const at = (column) => line.from + [...line.text].slice(0, column - 1).join("").length;
  const [from, to] = place.column ? [at(place.column), at(place.column + place.width)] : [line.from, line.to];
  return { from, to, severity, message: [message, hint].filter(Boolean).join(". ") };
}

function edited() {
  autosave.edited();
  results.edited();
}

document.getElementById("download").addEventListener("click", async () => {
  const isWhole = await forms.flush().then(() => true, () => false);
  if (!isWhole && !confirm("The file will lack what you last typed in the open form. Download it all the same?")) return;
  const href = URL.createObjectURL(new Blob([text()], { type: "application/yaml" }));
  element("a", { href, download: `${draft.name}.yaml` }).click();
  URL.revokeObjectURL(href);
});
preparations.push(() => forms.flush(), () => autosave.flush());
