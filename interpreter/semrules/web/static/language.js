// Highlighting and completion for a modification: YAML, with formulas in its values.
import {
  Decoration, HighlightStyle, MatchDecorator, ViewPlugin, acceptCompletion, autocompletion, defaultKeymap, historyKeymap,
  keymap, lintKeymap, syntaxHighlighting, tags, yaml,
} from "./vendor/codemirror.js";

const FORMULA_KEY = /^(formula|when|then|otherwise|require|possible|unless|default|where)$/;
const KEY = /^(\s*(?:- )?)([\w.]+):(?=\s|$)/;
const own = (object, name) => (Object.hasOwn(object, name) ? object[name] : undefined);

/** The keys that a line lies under, from its own outwards. */
function keysOver(doc, number) {
  const keys = [];
  for (let depth = Infinity; number > 0 && depth > 0; number--) {
    const { text } = doc.line(number);
    const found = text.match(KEY);
    if (found && found[1].length < depth) keys.push(found[2]);
    if (found || (depth === Infinity && text.length)) depth = Math.min(depth, found ? found[1].length : text.match(/^\s*/)[0].length);
  }
  return keys;
}

/** Gives, for a text, the rulebook's names with the rules and parameters that the text adds. */
function withOwnNames(vocabulary) {
  const known = new WeakMap();
  return (doc) => {
    if (known.has(doc)) return known.get(doc);
    const names = structuredClone(vocabulary);
    for (const [, table, name] of doc.toString().matchAll(/^ +(\w+)\.(\w+):/gm)) {
      if (own(names.tables, table)) names.tables[table].columns[name] ??= "in this draft";
    }
    const parameters = doc.toString().match(/^set:.*\n((?: .*\n?|\n)*)/m)?.[1] ?? "";
    for (const [, name] of parameters.matchAll(/^ {1,2}(\w+):/gm)) names.constants[name] ??= "in this draft";
    const tables = Object.values(names.tables);
    names.columns = Object.assign({}, ...tables.map((table) => ({ ...table.links, ...table.columns })));
    return known.set(doc, names).get(doc);
  };
}

function formulaMarks(namesIn) {
  function kindOf(word, next, { tables, columns, constants, functions, words }) {
    if (/^\d/.test(word)) return "number";
    if (words.includes(word)) return "word";
    if (next === "(" && own(functions, word)) return "function";
    if (own(constants, word)) return "constant";
    return own(columns, word) || own(tables, word) ? "column" : null;
  }
  const matcher = new MatchDecorator({
    regexp: /\d+(?:\.\d+)?|[A-Za-z_]\w*/g,
    decorate(add, from, to, [word], view) {
      const line = view.state.doc.lineAt(from);
      const [before, next] = [line.text.slice(0, from - line.from), line.text[to - line.from]];
      const isValue = !KEY.test(line.text) || KEY.test(before);
      const kind = isValue && !/(^|\s)#/.test(before) && kindOf(word, next, namesIn(view.state.doc));
      if (kind && FORMULA_KEY.test(keysOver(view.state.doc, line.number)[0])) add(from, to, Decoration.mark({ class: `formula-${kind}` }));
    },
  });
  return ViewPlugin.define(
    (view) => ({
      marks: matcher.createDeco(view),
      update(change) {
        if (change.docChanged || change.viewportChanged) this.marks = matcher.createDeco(change.view);
      },
    }),
    { decorations: (plugin) => plugin.marks },
  );
}

const listed = (names, boost = 0) => Object.entries(names).map(([label, detail]) => ({ label, detail, boost }));
const within = (table) => (table ? [...listed(table.links, 1), ...listed(table.columns, 2)] : []);

/** The table that `first.link.link` leads to, where `first` is a link, a table or the name of a row. */
function reached(tables, [first, ...links], home, above) {
  const row = [...above.matchAll(new RegExp(`\\bfor ${first} in (\\w+)`, "g"))].at(-1)?.[1];
  const start = own(tables, (home && own(home.links, first)) ?? row ?? first);
  return links.reduce((table, link) => table && own(tables, own(table.links, link)), start);
}

function completions(namesIn) {
  return (context) => {
    const { doc } = context.state;
    const { tables, columns, constants, functions, words, keys } = namesIn(doc);
    const tableNames = Object.entries(tables).map(([label, table]) => ({ label, detail: table.title }));
    const [line, typed] = [doc.lineAt(context.pos), context.matchBefore(/[\w.]*/)];
    const before = doc.sliceString(line.from, typed.from);
    if ((!typed.text && !context.explicit) || /^[\d.]/.test(typed.text) || /(^|\s)#/.test(before)) return null;
    const over = keysOver(doc, line.number);
    const path = typed.text.split(".");
    const from = context.pos - path.pop().length;
    const home = own(tables, over.find((key) => key.includes("."))?.split(".")[0]);
    const startsLine = /^\s*(- )?$/.test(before);
    const inFormula = FORMULA_KEY.test(over[0]) && !(startsLine && KEY.test(line.text));
    if (!inFormula && !startsLine && !context.explicit) return null;
    let options = [...within(home), ...listed(constants, 1), ...listed(functions), ...tableNames, ...words.map((label) => ({ label, boost: -1 }))];
    if (path.length) {
      // The row's table may not have been typed yet, as in `sum(a.`
      const table = reached(tables, path, home, doc.sliceString(line.from - Math.min(line.from, 300), line.to + 200));
      options = table ? within(table) : Object.keys(columns).map((label) => ({ label }));
    } else if (startsLine && !inFormula) {
      options = [...keys.map((label) => ({ label, apply: `${label}: ` })), ...tableNames, ...listed(constants, -1)];
    } else if (/\bfor \w+ in $/.test(before)) {
      options = tableNames;
    }
    const isProse = !inFormula && over.some((key) => ["proposal", "note", "data", "expect", "title"].includes(key));
    return isProse && !context.explicit ? null : { from, options, validFor: /^\w*$/ };
  };
}

export function modificationLanguage(vocabulary) {
  const colours = HighlightStyle.define([
    { tag: tags.definition(tags.propertyName), class: "yaml-key" },
    { tag: tags.comment, class: "yaml-comment" },
  ]);
  const namesIn = withOwnNames(vocabulary);
  return [
    yaml(),
    syntaxHighlighting(colours),
    formulaMarks(namesIn),
    autocompletion({ override: [completions(namesIn)], icons: false }),
    keymap.of([{ key: "Tab", run: acceptCompletion }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
  ];
}

/**
 * Highlighting, completion and keys for an editor that holds one formula and no YAML.
 * `table()` names the table whose row the formula is about, and `draftText()` gives the whole draft.
 */
export function formulaLanguage(vocabulary, { table, draftText }) {
  return [keymap.of([...defaultKeymap, ...historyKeymap])];
}
