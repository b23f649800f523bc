// A rule's formula, or its cases. The last case is always the otherwise, and alone it is the formula.
import { actionButton, fieldWidget } from "./draft_widgets.js";
import { element } from "./parts.js";

export function casesWidget(field, context) {
  const list = element("div", { className: "case-list" });
  const help = element("p", { className: "help" }, field.help);
  const cases = field.value.map(caseOf);
  const adder = actionButton("Add a case", () => {
    const added = caseOf({ when: "", then: "", position: null });
    cases.splice(-1, 0, added);
    rearranged(added.widgets.when.control);
  });

  function caseOf(written) {
    const make = (one) => [one.key, fieldWidget({ ...one, value: written[one.key] ?? "" }, context)];
    const formulas = ("otherwise" in written ? ["otherwise"] : ["when", "then"]).map((key) => make({ key, label: "", widget: "formula" }));
    const details = field.details.map(make);
    const grid = element("div", { className: "form-grid" }, ...details.map(([, widget]) => widget.element));
    const summary = element("summary");
    function summarize() {
      const stated = details.filter(([key]) => key !== "note").map(([, widget]) => widget.value()).filter(Boolean);
      summary.textContent = ["Its own source", ...(stated.length ? [stated.join(", ")] : [])].join(": ");
    }
    summarize();
    const one = {
      position: written.position,
      widgets: Object.fromEntries([...formulas, ...details]),
      source: element("details", { oninput: summarize }, summary, grid),
      buttons: written.otherwise === undefined && {
        up: actionButton("Move up", () => move(one, -1), { className: "quiet" }),
        down: actionButton("Move down", () => move(one, 1), { className: "quiet" }),
        remove: actionButton("Remove", () => remove(one), { className: "quiet danger" }),
      },
    };
    const buttons = element("div", { className: "buttons" }, ...Object.values(one.buttons || {}));
    one.element = element("div", { className: "case" }, ...formulas.map(([, widget]) => widget.element), element("div", { className: "case-foot" }, one.source, buttons));
    return one;
  }

  function move(one, step) {
    const index = cases.indexOf(one);
    cases.splice(index + step, 0, ...cases.splice(index, 1));
    rearranged(one.widgets.when.control);
  }

  function remove(one) {
    cases.splice(cases.indexOf(one), 1);
    rearranged(adder);
  }

  function rearranged(focused) {
    arrange();
    focused.focus();
    context.changed();
  }

  function arrange() {
    const isSingle = cases.length === 1;
    for (const [index, { widgets, buttons, source }] of cases.entries()) {
      const name = buttons ? `case ${index + 1}` : "the last case";
      const labels = { when: `Case ${index + 1}: when`, then: `Case ${index + 1}: then`, otherwise: isSingle ? field.label : "Otherwise" };
      for (const { key, label } of field.details) labels[key] = `${label} of ${name}`;
      for (const [key, widget] of Object.entries(widgets)) {
        widget.caption.textContent = labels[key];
        widget.element.dataset.holds = `cases/${index}/${key}${key === "otherwise" ? " formula" : ""}`;
      }
      source.hidden = isSingle && !field.details.some(({ key }) => widgets[key].value());
      if (!buttons) continue;
      Object.assign(buttons.up, { disabled: index === 0, ariaLabel: `Move up ${name}` });
      Object.assign(buttons.down, { disabled: index === cases.length - 2, ariaLabel: `Move down ${name}` });
      buttons.remove.ariaLabel = `Remove ${name}`;
    }
    help.hidden = isSingle;
    list.classList.toggle("several", !isSingle);
    list.replaceChildren(...cases.map((one) => one.element));
  }

  arrange();
  const made = element("div", { className: "field" }, list, element("div", { className: "field-faults" }), element("div", { className: "buttons" }, adder, help));
  made.dataset.holds = "cases";
  const valueOf = ({ position, widgets }) => ({ position, ...Object.fromEntries(Object.entries(widgets).map(([key, widget]) => [key, widget.value()])) });
  return { element: made, value: () => cases.map(valueOf) };
}
