// Highlighting, completion and keys for a modification, which is YAML with formulas in its values, and for a formula on its own.
import {
  Decoration, HighlightStyle, MatchDecorator, ViewPlugin, acceptCompletion, autocompletion, closeCompletion, defaultKeymap,
  historyKeymap, keymap, lintKeymap, syntaxHighlighting, tags, yaml,
} from "./vendor/codemirror.js";
import { indentation, newIndentedLine, typedIndent } from "./indentation.js";
import { ITEM, entriesAt, outlineOf, own, placeOf, siteAt } from "./outline.js";

const COMMENT = /(^|\s)#/;

/** Returns a function that gives, for a draft's text, the rulebook's names together with those that the draft adds. */
function withOwnNames(vocabulary) {
  let last = {};
  return (text) => (last.text === text ? last : (last = { text, names: namesWith(vocabulary, outlineOf(text).root) })).names;
}

function namesWith(vocabulary, draft) {
  const [tables, constants, functions] = [structuredClone(vocabulary.tables), { ...vocabulary.constants }, { ...vocabulary.functions }];
  const valueOf = (entry, key) => entriesAt(entry, key)[0]?.value ?? entry.value.match(`[{,] *${key}: *([^,}]*)`)?.[1];
  const about = (entry) => `${valueOf(entry, "title")?.replace(/^[|>].*|^["']|["']$/g, "") ?? ""} (in this draft)`.trim();
  const each = (...paths) => paths.flatMap((path) => entriesAt(draft, path));
  for (const entry of each("tables.*")) {
    const pairs = (path, describe) => Object.fromEntries(entriesAt(entry, path).map((one) => [one.key, describe(one)]));
    const links = { ...pairs("rows.from.*", (side) => side.value), ...pairs("links.*", (link) => valueOf(link, "table")) };
    if (!own(tables, entry.key)) tables[entry.key] = { title: about(entry), columns: pairs("inputs.*", about), links };
  }
  for (const entry of each("add.*", "inputs.add.*", "links.*")) {
    const [table, name] = [own(tables, entry.key.split(".")[0]), entry.key.split(".")[1]];
    if (table && name && entry.parent.key === "links") table.links[name] ??= valueOf(entry, "table");
    else if (table && name) table.columns[name] ??= about(entry);
  }
  for (const entry of each("set.*", "lookups.*")) constants[entry.key] ??= about(entry);
  for (const entry of each("definitions.add.*")) functions[entry.key] ??= about(entry);
  const titles = Object.entries(tables).map(([name, table]) => [name, table.title]);
  const lists = {
    ...vocabulary.lists,
    tables: Object.fromEntries(titles),
    "new columns": Object.fromEntries(titles.map(([name, title]) => [`${name}.`, title])),
    sources: { ...vocabulary.lists.sources, ...Object.fromEntries(each("modification").map((id) => [id.value, "This draft"])) },
  };
  const columns = Object.assign({}, ...Object.values(tables).map((table) => ({ ...table.links, ...table.columns })));
  return { tables, columns, constants, functions, lists, words: vocabulary.words };
}

/** Colours the names and numbers of formulas. `isFormula(doc, position)` says whether a word is in one. */
function formulaMarks(namesIn, isFormula) {
  function kindOf(word, next, { tables, columns, constants, functions, words }) {
    if (/^\d/.test(word)) return "number";
    if (words.includes(word)) return "word";
    if (next === "(" && own(functions, word)) return "function";
    if (own(constants, word) !== undefined) return "constant";
    return own(columns, word) !== undefined || own(tables, word) ? "column" : null;
  }
  function marksIn(view) {
    const { doc } = view.state;
    const names = namesIn(doc);
    const decorate = (add, from, to, [word]) => {
      const kind = kindOf(word, doc.sliceString(to, to + 1), names);
      if (kind && isFormula(doc, from)) add(from, to, Decoration.mark({ class: `formula-${kind}` }));
    };
    return new MatchDecorator({ regexp: /\d+(?:\.\d+)?|[A-Za-z_]\w*/g, decorate }).createDeco(view);
  }
  return ViewPlugin.define(
    (view) => ({
      marks: marksIn(view),
      update(change) {
        if (change.docChanged || change.viewportChanged || change.focusChanged) this.marks = marksIn(change.view);
      },
    }),
    { decorations: (plugin) => plugin.marks },
  );
}

const listed = (names = {}, boost = 0) => Object.entries(names).map(([label, detail]) => ({ label, detail, boost }));
const within = (table) => (table ? [...listed(table.links, 1), ...listed(table.columns, 2)] : []);

/** Offers `options` in place of the `typed` text, unless that is one of them already and so needs no help. */
function offer(context, typed, options) {
  const isPartial = (text) => !options.some(({ label }) => label === text);
  if (!context.explicit && !isPartial(typed)) return null;
  return { from: context.pos - typed.length, options, validFor: (text) => /^\w+$/.test(text) && isPartial(text) };
}

/** The table that `first.link.link` leads to, where `first` is a link, a table or the name of a row. */
function reached(tables, [first, ...links], home, nearby) {
  const row = [...nearby.matchAll(new RegExp(`\\bfor ${first} in (\\w+)`, "g"))].at(-1)?.[1];
  const start = own(tables, (home && own(home.links, first)) ?? row ?? first);
  return links.reduce((table, link) => table && own(tables, own(table.links, link)), start);
}

/** Completes a name in a formula about a row of the table called `tableName`. */
function formulaCompletions(context, { tables, columns, constants, functions, words, lists }, tableName) {
  const { doc } = context.state;
  const [line, typed] = [doc.lineAt(context.pos), context.matchBefore(/[\w.]*/)];
  if ((!typed.text && !context.explicit) || /^[\d.]/.test(typed.text)) return null;
  const path = typed.text.split(".");
  const [word, home] = [path.pop(), own(tables, tableName)];
  if (path.length) {
    // The row's table may not have been typed yet, as in `sum(a.`
    const table = reached(tables, path, home, doc.sliceString(Math.max(0, line.from - 300), line.to + 200));
    return offer(context, word, table ? within(table) : Object.keys(columns).map((label) => ({ label })));
  }
  if (/\bfor \w+ in $/.test(doc.sliceString(line.from, typed.from))) return offer(context, word, listed(lists.tables));
  const others = [...listed(constants, 1), ...listed(functions), ...listed(lists.tables), ...words.map((label) => ({ label, boost: -1 }))];
  return offer(context, word, [...within(home), ...others]);
}

/** The keys that a mapping can still take. Those that it must have come first. */
function keyOptions(place, site, { lists }) {
  const isList = place.items && !place.keys && !site.isInline;
  const mapping = isList ? place.items : place;
  const keys = Object.entries(mapping.keys ?? {}).map(([label, { about }]) => {
    return { label, detail: about, boost: mapping.required?.includes(label) ? 1 : 0 };
  });
  const names = listed(lists[mapping.keysFrom]).filter(({ label }) => !own(mapping.keys, label));
  return [...keys, ...names]
    .filter(({ label }) => isList || !site.present.includes(label))
    .map((option) => (option.label.endsWith(".") ? option : { ...option, apply: insertKey(`${isList ? "- " : ""}${option.label}`) }));
}

/** Inserts a key with its colon, unless it is replacing the name of one that has a colon. */
const insertKey = (key) => (view, _, from, to) => {
  const insert = /^[\w.]*:/.test(view.state.sliceDoc(to, view.state.doc.lineAt(to).to)) ? key : `${key}: `;
  view.dispatch({ changes: { from, to, insert }, selection: { anchor: from + insert.length }, userEvent: "input.complete" });
};

/** The table whose row the formulas at a path are about. */
const tableAt = (path) => (path[0] === "tables" ? path[1] : path.find((key) => key.includes("."))?.split(".")[0]);

function modificationCompletions(modification, namesIn) {
  return (context) => {
    const { doc } = context.state;
    const line = doc.lineAt(context.pos);
    if (COMMENT.test(doc.sliceString(line.from, context.pos))) return null;
    const [names, site] = [namesIn(doc), siteAt(doc, context.pos, typedIndent(context.state))];
    const place = placeOf(modification, site.path);
    if (site.isKey && (place.keys || place.each || place.items)) {
      const isWord = /^[\w.]*$/.test(site.typed) && (site.typed || context.explicit);
      return isWord ? offer(context, site.typed, keyOptions(place, site, names)) : null;
    }
    if (place.valuesFrom === "formula") return formulaCompletions(context, names, tableAt(site.path));
    if (place.valuesFrom === "header") {
      const [{ text }, isHeader] = [context.matchBefore(/\w*/), line.number === site.entry.line + 1];
      return isHeader && (text || context.explicit) ? offer(context, text, listed(own(names.tables, site.path.at(-1))?.columns)) : null;
    }
    // Citations are set apart by semicolons, and each starts with its source.
    const typed = site.typed.split(";").at(-1).replace(/^[\s"']+/, "");
    const options = place.choices ? listed(place.choices) : listed(names.lists[place.valuesFrom]);
    const isDue = typed || context.explicit || site.path.at(-1) === ITEM || context.matchBefore(/: /);
    return isDue && !/\s/.test(typed) ? offer(context, typed, options) : null;
  };
}

/** The list is closed before Tab leaves the editor, as the focus would otherwise move into it. */
function acceptOrLeave(view) {
  if (acceptCompletion(view)) return true;
  closeCompletion(view);
  return false;
}

/** No completion is chosen until an arrow key or the pointer picks one, so Enter and Tab never change what was typed unasked. */
function completing(source, keys) {
  return [
    autocompletion({ override: [source], icons: false, selectOnOpen: false }),
    keymap.of([{ key: "Tab", run: acceptOrLeave }, ...keys, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
  ];
}

/** Highlighting, completion, indentation and keys for an editor that holds a whole modification. */
export function modificationLanguage(vocabulary) {
  const colours = HighlightStyle.define([
    { tag: tags.definition(tags.propertyName), class: "yaml-key" },
    { tag: tags.comment, class: "yaml-comment" },
  ]);
  const { modification } = vocabulary;
  const namesOf = withOwnNames(vocabulary);
  const namesIn = (doc) => namesOf(doc.toString());
  const isFormula = (doc, position) =>
    !COMMENT.test(doc.sliceString(doc.lineAt(position).from, position)) &&
    placeOf(modification, siteAt(doc, position).path).valuesFrom === "formula";
  return [
    yaml(),
    syntaxHighlighting(colours),
    formulaMarks(namesIn, isFormula),
    indentation(modification),
    completing(modificationCompletions(modification, namesIn), [{ key: "Enter", run: newIndentedLine, shift: newIndentedLine }]),
  ];
}

/**
 * Highlighting, completion and keys for an editor that holds one formula and no YAML.
 * `table()` names the table whose row the formula is about, and `draftText()` gives the whole draft.
 */
export function formulaLanguage(vocabulary, { table, draftText }) {
  const namesOf = withOwnNames(vocabulary);
  const names = () => namesOf(draftText());
  return [formulaMarks(names, () => true), completing((context) => formulaCompletions(context, names(), table()), [])];
}
