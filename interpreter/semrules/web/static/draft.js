// The page of a draft: its editor, and the redline and effect that follow it.
import {
  EditorView, acceptCompletion, bracketMatching, defaultKeymap, highlightActiveLine, history, historyKeymap,
  keymap, lineNumbers, lintGutter, lintKeymap, setDiagnostics,
} from "./vendor/codemirror.js";
import { Autosave } from "./autosave.js";
import { preparations } from "./forms.js";
import { modificationLanguage } from "./language.js";
import { ask, element, fill, told } from "./parts.js";

const [code, redline, effect, run, checked] = ["code", "redline", "effect", "run", "checked"].map((id) => document.getElementById(id));
const draft = JSON.parse(code.dataset.draft);
const tabs = [...document.querySelectorAll("[role=tab]")];
let [edits, timer, isRefreshing, refreshed] = [0, 0, false, -1];

const view = new EditorView({
  parent: code,
  doc: draft.text,
  extensions: [
    lineNumbers(), lintGutter(), history(), highlightActiveLine(), bracketMatching(), EditorView.lineWrapping,
    modificationLanguage(draft.vocabulary),
    keymap.of([{ key: "Tab", run: acceptCompletion }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
    EditorView.contentAttributes.of({ "aria-label": "The draft, in YAML", tabindex: "0" }),
    EditorView.updateListener.of((change) => change.docChanged && edited()),
  ],
});
const text = () => view.state.doc.toString();
const autosave = new Autosave(draft, text, markOutdated);

function markOutdated() {
  for (const task of document.querySelectorAll(".task[data-revision]")) {
    task.querySelector(".stale").hidden = autosave.isSaved && task.dataset.revision === autosave.revision;
  }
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

async function showRedline(isCurrent) {
  const { html, faults } = await ask(`${draft.address}/redline`, { method: "POST", json: { text: text() } });
  if (!isCurrent()) return false;
  const errors = faults.filter((one) => one.severity === "error").length;
  view.dispatch(setDiagnostics(view.state, faults.map(markOf)));
  fill(redline, html);
  checked.textContent = errors ? `${errors} error${errors > 1 ? "s" : ""}` : "No errors";
  checked.className = `badge ${errors ? "no" : "yes"}`;
  effect.textContent = errors ? "The draft has errors. The redline lists them." : "Working out the effect…";
  return !errors;
}

// One request at a time, and what is shown always belongs to the latest text.
async function refresh() {
  if (isRefreshing) return;
  isRefreshing = true;
  while (refreshed !== edits) {
    const edit = (refreshed = edits);
    const isCurrent = () => edit === edits;
    let pane = redline;
    try {
      if (!(await showRedline(isCurrent)) || effect.closest("[hidden]")) continue;
      pane = effect;
      const html = await ask(`${draft.address}/effect`, { method: "POST", json: { text: text(), run: run.value } });
      if (isCurrent()) fill(effect, html);
    } catch (trouble) {
      pane.replaceChildren(told(trouble));
      if (pane === redline) effect.replaceChildren(told(trouble));
    } finally {
      if (isCurrent()) redline.ariaBusy = null;
    }
  }
  isRefreshing = false;
}

function refreshSoon(delay) {
  edits++;
  effect.textContent = "Working out the effect…";
  redline.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(refresh, delay);
}

function edited() {
  checked.textContent = checked.className = "";
  autosave.edited();
  markOutdated();
  refreshSoon(300);
}

function open(chosen) {
  for (const tab of tabs) {
    Object.assign(tab, { ariaSelected: tab === chosen, tabIndex: tab === chosen ? 0 : -1 });
    document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  if (!effect.closest("[hidden]")) refreshSoon(0);
}

for (const [index, tab] of tabs.entries()) {
  tab.addEventListener("click", () => open(tab));
  tab.addEventListener("keydown", (event) => {
    const to = { ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    tabs.at(to).focus();
    open(tabs.at(to));
  });
}

document.getElementById("download").addEventListener("click", () => {
  const href = URL.createObjectURL(new Blob([text()], { type: "application/yaml" }));
  element("a", { href, download: `${draft.name}.yaml` }).click();
  URL.revokeObjectURL(href);
});
document.addEventListener("task-ended", markOutdated);
run.addEventListener("change", () => refreshSoon(0));
preparations.push(() => autosave.flush());
// It opens at what the draft changes, which comes after its title and its explanation.
view.requestMeasure({
  read: () => view.lineBlockAt(Math.max(0, text().search(/^(replace|set|rows|inputs|add):/m))).top,
  write: (top) => (view.scrollDOM.scrollTop = top),
});
open(tabs[0]);
refreshSoon(0);
