// The small tables of a worked example: its given rows, or its expected results.
import { actionButton, selectOf, suggesting } from "./draft_widgets.js";
import { element } from "./parts.js";

const PLACEHOLDERS = { instant: "YYYY-MM-DD HH:MM", date: "YYYY-MM-DD" };
const SUGGESTED = { boolean: ["true", "false"], flag: ["0", "1"] };

/** A list and a button. The list alone would add whatever the arrow keys passed over. */
function adder(label, thing, options, add) {
  const words = `Add the ${thing}`;
  const select = Object.assign(selectOf([["", `Choose a ${thing}…`], ...options]), { ariaLabel: label });
  const button = actionButton(words, () => (select.value ? add(select.value) : select.focus()), { ariaLabel: `${words}: ${label}` });
  return element("span", { className: "adder", hidden: !options.length }, select, button);
}

/** The value maps each table to its rows, of which the first is the header. */
export function gridsWidget(field, { tables, changed, valueOf }) {
  const grids = new Map(Object.entries(structuredClone(field.value)));
  const isGiven = field.key === "data";
  const side = isGiven ? "given" : "expected";
  const body = element("div");

  /** Draws the grids again after a change of shape, and puts the focus on the control with this label. */
  function reshaped(focusOn) {
    draw();
    const controls = [...body.querySelectorAll("input, select")];
    (controls.find(({ ariaLabel }) => ariaLabel === focusOn) ?? controls.at(-1)).focus();
    changed();
  }

  const cellLabel = (table, column, row) => `${column}, row ${row} of ${side} ${table}`;

  /** Expected results start with the keys of the rows that are given. */
  function addTable(table) {
    const [header = [], ...given] = (!isGiven && valueOf("data")[table]) || [];
    const { key } = tables[table];
    const rows = given.map((row) => key.map((name) => row[header.indexOf(name)] ?? ""));
    grids.set(table, [[...key], ...(rows.length ? rows : [key.map(() => "")])]);
    reshaped(cellLabel(table, key[0], 1));
  }

  function cellOf(table, rows, row, index) {
    const name = rows[0][index];
    const { type, choices = [] } = tables[table]?.columns[name] ?? {};
    const input = element("input", { value: rows[row][index], ariaLabel: cellLabel(table, name, row), autocomplete: "off", placeholder: PLACEHOLDERS[type] ?? "" });
    const fit = () => (input.size = Math.max(6, input.placeholder.length + 1, input.value.length));
    input.addEventListener("input", () => {
      rows[row][index] = input.value;
      fit();
      changed();
    });
    input.addEventListener("paste", (event) => paste(event, table, rows, row, index));
    fit();
    const suggested = [...(SUGGESTED[type] ?? choices)];
    return element("td", {}, input, ...(suggested.length ? [suggesting(input, Object.fromEntries(suggested.map((one) => [one, ""])))] : []));
  }

  /** Cells that are copied from a spreadsheet fill the grid from this cell on, if they fit across it. */
  function paste(event, table, rows, row, index) {
    const lines = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (lines.flat().length === 1) return;
    event.preventDefault();
    if (lines.some((cells) => index + cells.length > rows[0].length)) return alert("These cells do not fit across the table. Add its columns first.");
    for (const [offset, cells] of lines.entries()) (rows[row + offset] ??= rows[0].map(() => "")).splice(index, cells.length, ...cells);
    reshaped(cellLabel(table, rows[0][index], row));
  }

  function gridOf([table, rows]) {
    const [header] = rows;
    const { title = "", columns = {} } = tables[table] ?? {};
    const remover = (what, remove) => actionButton("×", () => {
      remove();
      reshaped(`Another column of ${side} ${table}`);
    }, { className: "quiet danger", ariaLabel: `Remove ${what}`, title: `Remove ${what}` });
    const heads = header.map((name, index) => element("th", { scope: "col", title: columns[name]?.title ?? "" },
      name, element("span", { className: "soft" }, columns[name]?.unit ? ` (${columns[name].unit})` : ""),
      header.length > 1 ? remover(`the column ${name} of ${side} ${table}`, () => rows.forEach((row) => row.splice(index, 1))) : ""));
    const lines = rows.slice(1).map((cells, above) => element("tr", {}, ...cells.map((_, index) => cellOf(table, rows, above + 1, index)),
      element("td", {}, remover(`row ${above + 1} of ${side} ${table}`, () => rows.splice(above + 1, 1)))));
    // Inputs come first among the given columns, and results among the expected ones.
    const offered = Object.entries(columns).filter(([name]) => !header.includes(name))
      .sort(([, a], [, b]) => (b.is_input - a.is_input) * (isGiven ? 1 : -1)).map(([name, { title }]) => [name, `${name}: ${title}`]);
    const addColumn = (name) => {
      rows.forEach((row, index) => row.push(index ? "" : name));
      reshaped(cellLabel(table, name, 1));
    };
    const addRow = () => reshaped(cellLabel(table, header[0], rows.push(header.map(() => "")) - 1));
    return element("div", { className: "grid" },
      element("p", {}, element("b", {}, table), " ", element("span", { className: "soft small" }, title), remover(`the ${side} table ${table}`, () => grids.delete(table))),
      element("div", { className: "scroll" }, element("table", {}, element("tr", {}, ...heads, element("td")), ...lines)),
      element("div", { className: "buttons" },
        actionButton("Add a row", addRow, { ariaLabel: `Add a row to ${side} ${table}` }),
        adder(`Another column of ${side} ${table}`, "column", offered, addColumn)));
  }

  function draw() {
    const offered = Object.entries(tables).filter(([name]) => !grids.has(name)).map(([name, { title }]) => [name, `${name}: ${title}`]);
    body.replaceChildren(...[...grids].map(gridOf), adder(`Another ${side} table`, "table", offered, addTable));
  }

  draw();
  const made = element("fieldset", { className: "field" }, element("legend", {}, field.label), element("p", { className: "help" }, field.help), body, element("div", { className: "field-faults" }));
  made.dataset.holds = field.key;

  /** Finds the row and the cell of a fault. The file's rows are those of the grid that are not empty. */
  function placeOf({ path, cell: [written, index] = [] }) {
    const [table, rows] = [path.at(-1), grids.get(path.at(-1)) ?? []];
    const row = rows.indexOf(rows.filter((cells) => cells.join("").trim())[written]);
    return row > 0 ? { table, row, label: cellLabel(table, rows[0][index], row) } : {};
  }
  made.whereIs = (fault) => (placeOf(fault).row ? `Row ${placeOf(fault).row} of ${placeOf(fault).table}: ` : "");
  made.markFaults = (faults) => {
    made.faults = faults;
    const labels = faults.map((fault) => placeOf(fault).label);
    for (const input of body.querySelectorAll("input")) input.ariaInvalid = labels.includes(input.ariaLabel) || null;
  };
  return { element: made, value: () => Object.fromEntries(grids) };
}
