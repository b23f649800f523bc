// A row of tabs, each of which shows one panel.

/** `onOpen` is told each tab that is opened. The result opens a tab. */
export function enlivenTabs(list, onOpen = () => {}) {
  const tabs = [...list.querySelectorAll("[role=tab]")];

  function show(chosen) {
    for (const tab of tabs) {
      Object.assign(tab, { ariaSelected: tab === chosen, tabIndex: tab === chosen ? 0 : -1 });
      document.getElementById(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
  }

  function open(chosen) {
    show(chosen);
    onOpen(chosen);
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
  show(tabs.find((tab) => tab.ariaSelected === "true") ?? tabs[0]);
  return open;
}
