// Indentation in the YAML editor. Enter indents the new line, and the line then settles where what is typed on it belongs.
// So a modification comes out the same whether its author types every space, or none, or corrects the editor with Backspace.
import { EditorState, StateEffect, StateField } from "./vendor/codemirror.js";
import { ITEM, enclosing, holdsText, outlineIn, outlineOf, own, partsOf, pathOf, placeOf } from "./outline.js";

const ONE_LEVEL = 2;
const update = StateEffect.define();

/**
 * `fresh` is the line that Enter has just made, with the indentation that it was `given`, until it settles.
 * `typesSpaces` is whether the author typed the indentation of the last indented line that did.
 */
const typing = StateField.define({
  create: () => ({ fresh: null, typesSpaces: false }),
  update(value, change) {
    const effect = change.effects.find((one) => one.is(update));
    if (effect) return { ...value, ...effect.value };
    if (!value.fresh) return value;
    const line = change.newDoc.lineAt(change.newSelection.main.head);
    const keepsIndent = line.text.startsWith(" ".repeat(value.fresh.given));
    return line.from === value.fresh.from && keepsIndent ? value : { ...value, fresh: null };
  },
});

/** The indentation that the author has typed on a fresh line, if any. */
export function typedIndent(state) {
  const { fresh } = state.field(typing);
  return (fresh && partsOf(state.doc.lineAt(fresh.from).text).indent - fresh.given) || undefined;
}

function indentAfter(doc, line, before) {
  const { indent, dash, key, value } = partsOf(before);
  const outer = enclosing(outlineIn(doc).lines[line.number - 1], indent, Boolean(dash));
  if (holdsText(outer) || !(dash || key)) return indent;
  const isUnfinished = !value || /^(&\S+|[|>][-+]?)$/.test(value) || / ([-+*/<>=]|and|or)$/.test(value);
  return key ? indent + dash.length + (isUnfinished ? ONE_LEVEL : 0) : indent + (value ? 0 : ONE_LEVEL);
}

/** The command for Enter. It goes deeper after a key whose value is still to come. */
export function newIndentedLine(view) {
  const { doc, selection } = view.state;
  const [line, last] = [doc.lineAt(selection.main.from), doc.lineAt(selection.main.to)];
  const [before, after] = [doc.sliceString(line.from, selection.main.from), doc.sliceString(selection.main.to, last.to)];
  const movesWholeLine = !before.trim() && after.trim();
  const given = movesWholeLine ? partsOf(before + after).indent : indentAfter(doc, line, before);
  const from = line.from + before.trimEnd().length;
  view.dispatch({
    changes: { from, to: last.to - after.trimStart().length, insert: `\n${" ".repeat(given)}` },
    selection: { anchor: from + 1 + given },
    effects: update.of({ fresh: after.trim() ? null : { from: from + 1, given } }),
    scrollIntoView: true,
    userEvent: "input",
  });
  return true;
}

const entriesAround = (entry) => (entry ? [entry, ...entriesAround(entry.parent)] : []);
const isSection = (place) => Boolean(place.keys || place.each || place.items);

/** Where a key or a dash belongs that was typed with no spaces before it: here if it fits, or else in the nearest entry around. */
function indentBySchema(modification, here, { dash, key }, indent) {
  if (!here.children.length && !holdsText(here)) return indent;
  const entries = entriesAround(holdsText(here) ? here.parent : here);
  const around = entries.map((entry) => ({ entry, place: placeOf(modification, pathOf(entry)) }));
  const isList = ({ entry }) => entry.children[0]?.key === ITEM;
  const isNew = ({ entry }) => !entry.children.some((child) => child.key === key);
  const takesName = (one) => one.place.each && !isList(one) && isNew(one);
  const hasKey = (one) => own(one.place.keys, key) && !isList(one) && isNew(one);
  // Among names that the author chooses, or in a passage of text, only a key that opens a section is taken for one of the schema's.
  const isFree = takesName(around[0]) && !around[0].place.keys;
  const inPassage = /^[|>]/.test(here.value) && !placeOf(modification, pathOf(here)).valuesFrom;
  const home = dash
    ? around.find((one) => isList(one) && (!inPassage || own(one.place.items?.keys, key)))
    : (around.find((one) => hasKey(one) && (!isFree || isSection(one.place.keys[key]))) ??
      around.find((one) => !inPassage && takesName(one) && fitsName(one.place, key, one === around[0])));
  return home?.entry.children[0]?.column ?? indent;
}

/** A key of the schema has neither a capital nor a dot, so a misspelt one stays where it was typed, to be reported there. */
function fitsName(place, key, isInnermost) {
  if (["new columns", "rules", "inputs"].includes(place.keysFrom)) return key.includes(".");
  return !key.includes(".") && (isInnermost || /[A-Z]/.test(key));
}

/** The indentation at which a fresh line settles, or undefined while that cannot be told. */
function settledIndent(modification, doc, line, { fresh, typesSpaces }) {
  const parts = partsOf(line.text);
  const typed = parts.indent - fresh.given;
  if (!line.text.trim()) return undefined;
  if (typed > 0 && typed >= fresh.given) return typed;
  // A few spaces before anything but an entry or a comment set a value's next line further in.
  const isComment = line.text.trim().startsWith("#");
  if (!(parts.key || parts.dash.endsWith(" ") || isComment)) return undefined;
  const last = outlineOf(doc.sliceString(0, line.from) + doc.sliceString(line.to)).lines[line.number - 1];
  if (typed > 0 && entriesAround(last).some((entry) => entry.column === typed)) return typed;
  const isOutermost = isComment || (own(modification.keys, parts.key) && !parts.dash);
  if (typesSpaces && !typed && isOutermost) return 0;
  const indent = isComment ? fresh.given : indentBySchema(modification, enclosing(last, fresh.given, false), parts, fresh.given);
  return parts.key || indent !== parts.indent ? indent : undefined;
}

export function indentation(modification) {
  const settling = EditorState.transactionFilter.of((change) => {
    const { fresh, typesSpaces } = change.startState.field(typing);
    if (!fresh || !(change.isUserEvent("input.type") || change.isUserEvent("input.complete"))) return change;
    const line = change.newDoc.lineAt(change.newSelection.main.head);
    const indent = line.from === fresh.from ? settledIndent(modification, change.newDoc, line, { fresh, typesSpaces }) : undefined;
    if (indent === undefined) return change;
    const present = partsOf(line.text).indent;
    const changes = { from: line.from, to: line.from + present, insert: " ".repeat(indent) };
    const effects = update.of({ fresh: null, typesSpaces: indent ? present === fresh.given + indent : typesSpaces });
    return [change, { changes: indent === present ? [] : changes, effects, sequential: true }];
  });
  return [typing, settling];
}
