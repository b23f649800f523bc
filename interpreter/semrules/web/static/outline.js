// The outline of a modification that is being typed. It goes by indentation alone, since a half-typed text is seldom valid YAML.

export const ITEM = "-";
const LINE = /^( *)(-(?: +|$))?(?:([\w.<>]+):(?: +|$))?(.*)$/;
const outlines = new WeakMap();

export const own = (object, name) => (object && Object.hasOwn(object, name) ? object[name] : undefined);

/** Splits a line into its indentation, its dash, its key, and its value without any comment. */
export function partsOf(text) {
  const [, spaces, dash = "", key, rest] = text.match(LINE) ?? [text, "", "", undefined, text];
  return { indent: spaces.length, dash, key, value: rest.replace(/(^|\s)#.*/, "").trim(), valueAt: text.length - rest.length };
}

/** Whether the lines beneath an entry are the rest of its value, as they are after `|`, rather than entries of their own. */
export const holdsText = (entry) => /^[^&]/.test(entry.value);

/**
 * Reads a text into a tree of entries, each of which is a key or the dash of a list's item.
 * `lines[n]` is the innermost entry that line n starts or continues, counting from 1.
 */
export function outlineOf(text) {
  const root = { column: -1, line: 0, value: "", children: [] };
  const lines = [root];
  for (const line of text.split("\n")) {
    const { indent, dash, key, value } = partsOf(line);
    let entry = lines.at(-1);
    const add = (name, column, itsValue) => {
      entry.children.push({ key: name, column, line: lines.length, value: itsValue, parent: entry, children: [] });
      entry = entry.children.at(-1);
    };
    if (dash || key || value) entry = enclosing(entry, indent, Boolean(dash));
    if (!holdsText(entry)) {
      if (dash) add(ITEM, indent, key ? "" : value);
      if (key) add(key, indent + dash.length, value);
    }
    lines.push(entry);
  }
  return { root, lines };
}

/** The outline of an editor's document, which is worked out once for each version of it. */
export function outlineIn(doc) {
  if (!outlines.has(doc)) outlines.set(doc, outlineOf(doc.toString()));
  return outlines.get(doc);
}

/** The entry that a line with this indentation belongs to, given the last entry above it. A dash may line up with its list's key. */
export function enclosing(entry, indent, isItem) {
  const isInside = () => indent > entry.column || (isItem && indent === entry.column && entry.key !== ITEM && !entry.value);
  while (!isInside()) entry = entry.parent;
  return entry;
}

export const pathOf = (entry) => (entry.parent ? [...pathOf(entry.parent), entry.key] : []);

/** The entries that a path of keys leads to, where * stands for any key. */
export function entriesAt(entry, path) {
  const step = (entries, key) => entries.flatMap((one) => one.children.filter((child) => key === "*" || child.key === key));
  return path.split(".").reduce(step, [entry]);
}

/** What the schema allows at a path, as web/completion.py describes it. It is empty where the path fits nothing. */
export const placeOf = (modification, path) =>
  path.reduce((place, key) => (key === ITEM ? place.items : (own(place.keys, key) ?? place.each)) ?? {}, modification);

/**
 * Says what is being typed at a position: a key of the mapping at `path`, beside the keys that are `present`, or else the value at `path`.
 * `indent` overrides the line's own indentation.
 */
export function siteAt(doc, position, indent) {
  const line = doc.lineAt(position);
  const { lines } = outlineIn(doc);
  const before = partsOf(line.text.slice(0, position - line.from));
  const outer = enclosing(lines[line.number - 1], indent ?? before.indent, Boolean(before.dash));
  if (holdsText(outer)) {
    const above = doc.line(outer.line);
    return withinValue(outer, pathOf(outer), doc.sliceString(above.from + partsOf(above.text).valueAt, position));
  }
  const path = [...pathOf(outer), ...(before.dash ? [ITEM] : [])];
  if (before.key) return withinValue(lines[line.number], [...path, before.key], line.text.slice(before.valueAt, position - line.from));
  if (/^[{[]/.test(before.value)) return withinValue(lines[line.number], path, line.text.slice(before.valueAt, position - line.from));
  const mapping = before.dash ? outer.children.find((item) => item.line === line.number) : outer;
  const present = (mapping?.children ?? []).filter((entry) => entry.line !== line.number).map((entry) => entry.key);
  return { entry: outer, path, isKey: true, present, typed: before.value };
}

/** Follows the `{ }` and `[ ]` that are open in the start of a value. */
function withinValue(entry, path, value) {
  const open = [];
  let typed = /^[{[]/.test(value) ? "" : value;
  for (const [token] of typed ? [] : value.matchAll(/"[^"]*"|'[^']*'|[\w.]+:(?=\s)|[^]/g)) {
    const inner = open.at(-1);
    if (token === "{" || token === "[") open.push({ key: token === "[" ? ITEM : null, present: [] });
    else if (token === "}" || token === "]") open.pop();
    else if (inner && token === ",") inner.key = inner.key === ITEM ? ITEM : null;
    else if (inner && !inner.key && token.endsWith(":")) inner.present.push((inner.key = token.slice(0, -1)));
    else {
      typed += token;
      continue;
    }
    typed = "";
  }
  const keys = open.map((one) => one.key);
  const isKey = keys.at(-1) === null;
  return { entry, path: [...path, ...keys.filter(Boolean)], isKey, isInline: true, present: open.at(-1)?.present ?? [], typed: typed.trimStart() };
}
