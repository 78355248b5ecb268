// Lists as grids: the details of one row at a time, names chosen from other rows, and pasting.
(() => {
  const words = document.currentScript.dataset;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const named = (name) => document.getElementsByName(name)[0];
  const applies = (part) => !part.closest("[hidden]");
  const headsOf = (grid) => all(":scope > .scroll th[data-column]", grid);
  const rowsOf = (grid) => all(":scope > .scroll tr[data-row]", grid);
  const panelsOf = (grid) => all(":scope > .details", grid);
  const BOX = "input:not([type=hidden]), select";

  // By grid, the row whose details are shown. It outlasts a redraw, unless that adds rows.
  const [chosen, counts] = [new Map(), new Map()];

  function choose(grid, number) {
    const [rows, panels] = [rowsOf(grid), panelsOf(grid)];
    number = Math.max(1, Math.min(number, rows.length));
    chosen.set(grid.id, number);
    for (const [place, panel] of panels.entries()) {
      const current = place + 1 === number;
      for (const part of [panel, rows[place]]) part.toggleAttribute("data-current", current);
      rows[place].querySelector("[data-details]").ariaExpanded = current;
    }
  }

  function chooseAround(part) {
    while ((part = part.closest("tr[data-row], .details"))) {
      const grid = part.closest("[data-grid]");
      choose(grid, Number(part.dataset.row ?? part.dataset.of));
      part = grid;
    }
  }

  // A column that applies to no row is left out.
  function arrange(grid) {
    const [heads, rows, panels] = [headsOf(grid), rowsOf(grid), panelsOf(grid)];
    for (const [column, head] of heads.entries()) {
      const unused = rows.length > 0 && rows.every((row) => row.cells[column].firstElementChild.hidden);
      if (unused === "unused" in head.dataset) continue;
      for (const cell of [head, ...rows.map((row) => row.cells[column])]) cell.toggleAttribute("data-unused", unused);
    }
    const naming = heads.filter((head) => "naming" in head.dataset);
    for (const [place, row] of rows.entries()) {
      const boxes = naming.map((head) => row.cells[head.cellIndex].querySelector(BOX));
      const given = boxes.filter((box) => !["", "any"].includes(box.value.trim()));
      row.dataset.title = given.map((box) => box.selectedOptions?.[0].text ?? box.value.trim()).join(", ");
      const title = row.dataset.title || row.dataset.unnamed;
      if (title === row.dataset.called) continue;
      if (panels[place]) panels[place].firstElementChild.textContent = title;
      for (const label of all("label", row)) {
        label.textContent = label.textContent.replace(row.dataset.called, () => title);
      }
      for (const button of all("button", row)) button.ariaLabel = button.ariaLabel.replace(/: .*/, () => `: ${title}`);
      row.dataset.called = title;
    }
  }

  // Names, as `references.py` finds them. A choice is tied to its row, so that it follows a new name.

  const tidy = (name) => name.trim().split(/\s+/).join(" ");
  const alike = (one, other) => tidy(one).toLowerCase() === tidy(other).toLowerCase();
  const tied = new WeakMap();

  function definedBy(sources) {
    const names = new Map();
    for (const { rows, parts, where, prefix } of JSON.parse(sources)) {
      const count = applies(named(rows)) ? Number(named(rows).value) : 0;
      for (let number = 1; number <= count; number++) {
        const value = (part) => named(`${rows}.${number}.${part}`).value;
        const name = tidy(parts.map(value).join(" "));
        const offered = !where || where[1].includes(value(where[0]));
        if (name && offered) names.set(`${rows}.${number}`, tidy(`${prefix} ${name}`));
      }
    }
    return names;
  }

  function offerNames(event) {
    const found = {};
    for (const list of all("select[data-names]")) {
      const names = (found[list.dataset.names] ??= definedBy(list.dataset.names));
      // Not to a name that is half typed, which only passes through this one.
      if (list === event?.target || (!tied.get(list) && event?.type !== "input")) {
        tied.set(list, [...names].find(([, name]) => alike(name, list.value))?.[0]);
      }
      const renamed = names.get(tied.get(list)) ?? list.value;
      const value = alike(renamed, list.value) ? list.value : renamed;
      const spelt = [...names.values()].map((name) => (alike(name, value) ? value : name));
      const offered = [...new Set([list.options[0].value, ...spelt, value])];
      if (offered.join("\n") !== [...list.options].map((option) => option.value).join("\n")) {
        list.replaceChildren(list.options[0], ...offered.slice(1).map((name) => new Option(name, name)));
      }
      list.value = value;
    }
  }

  function refresh(event) {
    offerNames(event);
    all("[data-grid]").forEach(arrange);
  }

  function start() {
    refresh();
    for (const grid of all("[data-grid]")) {
      const [before, count] = [counts.get(grid.id), rowsOf(grid).length];
      choose(grid, count > before ? before + 1 : (chosen.get(grid.id) ?? 1));
      counts.set(grid.id, count);
    }
  }

  // The server reads the block, so that a number has one reader. See `pasting.py`.

  function placeOf(box) {
    const series = box.closest("[data-series]");
    if (series) return { paste_in: series.dataset.series, paste_at: all(".cells input", series).indexOf(box) + 1 };
    const [grid, cell] = [box.closest("[data-grid]"), box.closest("tr[data-row] > td")];
    if (!grid?.matches("[data-takes-paste]") || !(cell || box.matches("[data-append]"))) return null;
    const heads = headsOf(grid).slice(cell?.cellIndex).filter((head) => !("unused" in head.dataset));
    return {
      paste_in: grid.dataset.grid,
      paste_at: cell?.parentElement.dataset.row ?? rowsOf(grid).length + 1,
      paste_columns: heads.map((head) => head.dataset.column).join(" "),
    };
  }

  function send(values) {
    // While the form is being drawn again, htmx would drop this.
    const busy = document.querySelector("#settings .htmx-request, #settings.htmx-settling");
    if (busy) return setTimeout(send, 50, values);
    const button = document.getElementById("paste");
    button.setAttribute("hx-vals", JSON.stringify(values));
    button.click();
  }

  document.addEventListener("paste", (event) => {
    const [box, text] = [document.activeElement, event.clipboardData.getData("text/plain")];
    if (!box.matches(`#settings :is(${BOX}):not([type=search])`)) return;
    const block = /[\t\n]/.test(text.replace(/\r?\n$/, ""));
    const place = placeOf(box);
    if (place && (block || box.matches("[data-append], select, [type=checkbox]"))) {
      event.preventDefault();
      send({ paste: text, ...place });
    } else if (box.matches(".num") && /\S\s*[\t\n]\s*\S/.test(text)) {
      // The browser would run the numbers together.
      event.preventDefault();
      const said = { className: "notice error", role: "alert", textContent: words.oneValue };
      box.closest(".field").querySelector(":scope > .notice")?.remove();
      box.closest(".field").append(Object.assign(document.createElement("p"), said));
    }
  });
  // Nothing typed there would be saved.
  document.addEventListener("beforeinput", (event) => event.target.matches("[data-append]") && event.preventDefault());

  document.addEventListener("input", refresh);
  document.addEventListener("change", refresh);
  for (const type of ["focusin", "reveal"]) document.addEventListener(type, ({ target }) => chooseAround(target));
  document.addEventListener("focusin", ({ target }) => {
    const cell = target.matches(BOX) && target.closest("tr[data-row] > td");
    if (!cell) return;
    const grid = cell.closest("[data-grid]");
    const help = document.getElementById(`${grid.id}-${headsOf(grid)[cell.cellIndex].dataset.column}-help`);
    grid.querySelector(":scope > .actions > [data-hint]").textContent = help.textContent;
  });
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-details]");
    if (!button) return;
    chooseAround(button);
    document.getElementById(button.getAttribute("aria-controls")).focus();
  });
  // The new form comes with its first section showing, so htmx cannot keep the place by itself.
  let place;
  document.addEventListener("htmx:beforeSwap", () => {
    const box = document.activeElement;
    const around = box.closest("#settings [id]");
    place = { top: scrollY, id: around?.id, number: around ? all("input", around).indexOf(box) : -1 };
  });
  document.addEventListener("htmx:afterSwap", ({ detail }) => {
    if (detail.target?.id !== "settings") return;
    start();
    scrollTo({ top: place.top });
    const around = document.getElementById(place.id);
    (around && (all("input", around)[place.number] ?? around))?.focus({ preventScroll: true });
    const { name, value } = detail.requestConfig.elt;
    if (name === "add_row") rowsOf(document.getElementById(`v.${value}`)).at(-1)?.querySelector(BOX)?.focus();
    if (name === "remove_row") document.getElementById(`v.${value.replace(/\.\d+$/, "")}-add`)?.focus();
    document.querySelector(".pasted")?.scrollIntoView({ block: "nearest" });
  });
  start();
})();
