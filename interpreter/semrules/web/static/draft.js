// The page of a draft: its editor, which is saved as it is typed.
import {
  EditorView, bracketMatching, highlightActiveLine, history, lineNumbers, lintGutter, setDiagnostics,
} from "./vendor/codemirror.js";
import { Autosave, resumed } from "./autosave.js";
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
const results = showResults(draft, text, (faults) => view.dispatch(setDiagnostics(view.state, faults.map(markOf))));
const autosave = new Autosave(draft, text, results.saved);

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

document.getElementById("download").addEventListener("click", () => {
  const href = URL.createObjectURL(new Blob([text()], { type: "application/yaml" }));
  element("a", { href, download: `${draft.name}.yaml` }).click();
  URL.revokeObjectURL(href);
});
enlivenTabs(document.getElementById("views"));
preparations.push(() => autosave.flush());
// It opens at what the draft changes, which comes after its title and its explanation.
view.requestMeasure({
  read: () => view.lineBlockAt(Math.max(0, text().search(/^(replace|set|rows|inputs|add):/m))).top,
  write: (top) => (view.scrollDOM.scrollTop = top),
});
